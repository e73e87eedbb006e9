namespace Bullpen.Coherence;

/// <summary>Retains the writes of transactions that end without telling Bullpen, and polls for their end.</summary>
internal sealed class UnseenCommits : IDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);

    private readonly Lock _gate = new();
    private readonly Dictionary<WriteSet, (Func<bool> HasEnded, Func<bool>? LostConnection)> _tracked = [];
    private readonly ITimer _timer;
    private volatile bool _any;

    public UnseenCommits(TimeProvider time)
    {
        using var flow = DetachedFlow.Enter();
        _timer = time.CreateTimer(_ => Poll(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>
    /// Call after each statement, while still retaining the set. Drivers reuse their transaction
    /// objects, so a poll may have let go of the set just before this statement's transaction began.
    /// </summary>
    public void Track(WriteSet writes, Func<bool> hasEnded, Func<bool>? lostConnection = null)
    {
        lock (_gate)
        {
            if (!_tracked.ContainsKey(writes) && writes.TryRetain())
            {
                _tracked.Add(writes, (hasEnded, lostConnection));
                SetPolling();
            }
        }
    }

    /// <summary>The end was seen after all.</summary>
    public void Forget(WriteSet writes)
    {
        lock (_gate)
        {
            if (_tracked.Remove(writes))
            {
                writes.Release();
                SetPolling();
            }
        }
    }

    /// <summary>Readers call this on a miss, so that the first read after a commit can fill.</summary>
    public void Poll()
    {
        if (!_any || !_gate.TryEnter())
        {
            return;
        }

        try
        {
            foreach (var (writes, (hasEnded, lostConnection)) in _tracked)
            {
                if (hasEnded())
                {
                    if (lostConnection?.Invoke() == true)
                    {
                        writes.RetainThroughQuarantine();
                    }
                    else
                    {
                        writes.InvalidateAgainAfterQuarantine();
                    }

                    Forget(writes);
                }
            }
        }
        finally
        {
            _gate.Exit();
        }
    }

    public void Dispose() => _timer.Dispose();

    private void SetPolling()
    {
        if (_any != _tracked.Count > 0)
        {
            _any = !_any;
            var interval = _any ? PollInterval : Timeout.InfiniteTimeSpan;
            _timer.Change(interval, interval);
        }
    }
}
