namespace Bullpen.Coherence;

/// <summary>Waits out the time in which a commit with an unknown outcome may still land.</summary>
internal sealed class Quarantine(TimeProvider time, TimeSpan length)
{
    public void After(Action action)
    {
        using var flow = DetachedFlow.Enter();
        _ = Task.Delay(length, time).ContinueWith(
            _ => action(), CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
    }
}
