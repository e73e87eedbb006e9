using Bullpen.Coherence;

namespace Bullpen.Watching;

/// <summary>
/// Runs a watcher's polls. They get a thread of their own, since a starved pool would stop the hits
/// just when they are needed most. Under any other clock than the system's, its timer runs them.
/// </summary>
internal sealed class PollLoop : IDisposable
{
    private const int StackBytes = 512 * 1024;

    // Weak, so that a cache which nobody disposed can still be collected.
    private readonly WeakReference<Watcher> _watcher;
    private readonly object _signal = new();
    private readonly ITimer? _timer;
    private bool _isDue;

    public PollLoop(Watcher watcher, TimeProvider time)
    {
        _watcher = new(watcher);
        using var flow = DetachedFlow.Enter();
        if (time == TimeProvider.System)
        {
            new Thread(Run, StackBytes) { IsBackground = true, Name = "Bullpen watcher" }.Start();
            return;
        }

        _timer = time.CreateTimer(_ => PollOnTimer(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        _timer.Change(Watcher.Interval, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Cuts the thread's pause short.</summary>
    public void Wake()
    {
        lock (_signal)
        {
            _isDue = true;
            Monitor.Pulse(_signal);
        }
    }

    /// <summary>The thread ends once its watcher says that it has stopped.</summary>
    public void Dispose()
    {
        _timer?.Dispose();
        Wake();
    }

    private TimeSpan? Poll() => _watcher.TryGetTarget(out var watcher) ? watcher.Poll() : null;

    private void PollOnTimer()
    {
        var pause = Poll() ?? Timeout.InfiniteTimeSpan;
        _timer!.Change(pause, Timeout.InfiniteTimeSpan);
    }

    private void Run()
    {
        // The first poll waits for the first model: without its keys, a resumed watcher would mark whole tables.
        TimeSpan? pause = Timeout.InfiniteTimeSpan;
        while (pause is not null)
        {
            WaitUntilDue(pause.Value);
            pause = Poll();
        }
    }

    private void WaitUntilDue(TimeSpan pause)
    {
        lock (_signal)
        {
            if (!_isDue)
            {
                Monitor.Wait(_signal, pause);
            }

            _isDue = false;
        }
    }
}
