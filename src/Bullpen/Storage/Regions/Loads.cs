using System.Collections.Concurrent;
using Bullpen.Coherence;

namespace Bullpen.Storage;

/// <summary>
/// Lets concurrent misses on one entry share a load. Followers get no value from the leader: they
/// wait, then look in the region again, so they are served only what any hit would be.
/// </summary>
internal sealed class Loads(Stamps stamps, TimeProvider time, TimeSpan maxWait)
{
    private readonly ConcurrentDictionary<(Region, CacheKey), Load> _running = new();

    /// <summary>How many readers are waiting for another's load.</summary>
    public int Followers => _running.Values.Sum(load => load.Followers);

    /// <summary>Returns a load if the caller leads it and must finish it; null if it hit, or is to load alone.</summary>
    /// <param name="region">The entry's region.</param>
    /// <param name="key">The entry's key.</param>
    /// <param name="cells">
    /// A write to any of these since a load began makes that load useless to the caller. Null for any write at all.
    /// </param>
    /// <param name="tryHit">Looks in the region again.</param>
    /// <param name="async">False to block instead of awaiting.</param>
    /// <param name="cancellationToken">Ends the caller's wait.</param>
    public async ValueTask<Load?> ShareAsync(
        Region region, CacheKey key, int[]? cells, Func<bool> tryHit, bool async, CancellationToken cancellationToken)
    {
        while (true)
        {
            var mine = new Load(this, (region, key), stamps.Now);
            var running = _running.GetOrAdd(mine.Id, mine);
            if (running != mine && IsStillCurrent(running, cells))
            {
                var wasCancelled = await FollowAsync(running, async, cancellationToken).ConfigureAwait(false);

                // If the leader was cancelled, one follower takes over. If it ended without an entry for any other reason,
                // all followers load at once, rather than queue for a result that cannot be stored.
                if (tryHit() || !wasCancelled)
                {
                    return null;
                }
            }
            else if (running == mine || _running.TryUpdate(mine.Id, mine, running))
            {
                // An earlier leader may have filled and left since the caller missed.
                if (!tryHit())
                {
                    return mine;
                }

                mine.Finish(cancelled: false);
                return null;
            }
        }
    }

    private bool IsStillCurrent(Load load, int[]? cells) => cells is null ? stamps.Now == load.Stamp : stamps.AreCurrent(cells, load.Stamp);

    private async ValueTask<bool> FollowAsync(Load load, bool async, CancellationToken cancellationToken)
    {
        var finished = load.Follow();
        try
        {
            return async
                ? await finished.WaitAsync(maxWait, time, cancellationToken).ConfigureAwait(false)
                : finished.Wait(maxWait, cancellationToken) && finished.Result;
        }
        catch (TimeoutException)
        {
            return false;
        }
    }

    internal sealed class Load(Loads owner, (Region, CacheKey) id, ulong stamp)
    {
        private readonly TaskCompletionSource<bool> _finished = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private int _followers;

        public (Region, CacheKey) Id { get; } = id;

        public ulong Stamp { get; } = stamp;

        public int Followers => Volatile.Read(ref _followers);

        public Task<bool> Follow()
        {
            Interlocked.Increment(ref _followers);
            return _finished.Task;
        }

        /// <param name="cancelled">Whether one follower should take over.</param>
        public void Finish(bool cancelled)
        {
            owner._running.TryRemove(KeyValuePair.Create(Id, this));
            _finished.TrySetResult(cancelled);
        }
    }
}
