namespace Bullpen.Coherence;

/// <summary>Waits out the time in which a commit with an unknown outcome may still land.</summary>
internal sealed class Quarantine(TimeProvider time, TimeSpan length)
{
    public void After(Action action)
    {
        // Without this the timer would keep the caller's request, and so its context, alive.
        using var flow = ExecutionContext.IsFlowSuppressed() ? default(AsyncFlowControl?) : ExecutionContext.SuppressFlow();
        _ = Task.Delay(length, time).ContinueWith(
            _ => action(), CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
    }
}
