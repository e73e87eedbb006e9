using Bullpen.Coherence;

namespace Bullpen.Storage;

/// <summary>Timers for upkeep. They refer to their target weakly, so a cache that nobody disposed can still be collected.</summary>
internal static class Periodic
{
    /// <summary>Runs never overlap. The work must not throw.</summary>
    public static ITimer Start<T>(TimeProvider time, TimeSpan interval, T target, Func<T, Task> work)
        where T : class
    {
        var weak = new WeakReference<T>(target);
        var running = 0;
        ITimer? timer = null;
        async Task RunAsync()
        {
            if (!weak.TryGetTarget(out var alive))
            {
                timer?.Dispose();
            }
            else if (Interlocked.Exchange(ref running, 1) == 0)
            {
                try
                {
                    await work(alive).ConfigureAwait(false);
                }
                finally
                {
                    Volatile.Write(ref running, 0);
                }
            }
        }

        using var flow = DetachedFlow.Enter();
        timer = time.CreateTimer(state => _ = RunAsync(), null, interval, interval);
        return timer;
    }
}
