using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>A read that has missed in memory. It asks the disk, then the shared tier, and once at most.</summary>
internal sealed class TierRead(CacheSession session, QueryPlan plan, ReadSubject subject, Region region, CacheKey key, object?[]? lookupKey, ReadAccess access)
{
    private bool _hasAsked;

    public QueryPlan Plan => plan;

    /// <summary>Why an entry that a tier held could not be served.</summary>
    public RemovalCause? Ended { get; private set; }

    /// <summary>The live entries on disk for one key of a look-up. It counts nothing and moves nothing.</summary>
    public static IEnumerable<RowEntry> OnDisk(CacheCore cache, Region region, Lookup lookup, object?[] lookupKey, KeyValues values)
    {
        foreach (var key in region.KeysOnDisk(lookup.Subject, values).Where(TierKey.CanBeMade))
        {
            var tierKey = TierKey.Of(region, key);
            if (region.Disk is { } disk && LookupPlan.PlanOf(key.Shape) is { } plan
                && Restore(cache, plan, region, key, lookupKey, disk, tierKey, disk.Get(region, key, tierKey)) is { } entry && region.WhyDead(entry) is null)
            {
                yield return entry;
            }
        }
    }

    public bool IsFor(Region other, in CacheKey otherKey) => region == other && key == otherKey;

    /// <summary>An entry that may be served, counted as a hit and put in memory; or null.</summary>
    public async ValueTask<RowEntry?> FindAsync(bool async, CancellationToken cancellationToken)
    {
        if (_hasAsked || !region.HasTiers)
        {
            return null;
        }

        _hasAsked = true;
        using var timing = session.Meter.TimeCache();
        TierIdentity.Prepare(session, plan, key);
        var tierKey = TierKey.Of(region, key);
        if (region.Disk is { } disk && Ask(disk, tierKey) is { } onDisk && TryServe(onDisk, RegionEvent.DiskHit))
        {
            return onDisk;
        }

        return region.Shared is { } shared
            && await AskAsync(shared, tierKey, async, cancellationToken).ConfigureAwait(false) is { } found
            && (Ended = region.WhyDead(found)) is null && TryServe(found, RegionEvent.SharedHit)
            ? found
            : null;
    }

    private static RowEntry? Restore(CacheCore cache, QueryPlan plan, Region region, in CacheKey key, object?[]? lookupKey, ITier tier, TierKey tierKey, byte[]? bytes)
    {
        if (bytes is null || key.Shape.Format!.Decode(tierKey, bytes, cache.Options.MaxResultBytes) is not { } stored || tier.Accept(stored.Proof) is not { } moment)
        {
            return null;
        }

        var entry = plan.EntryFor(key, key.Scope, region, lookupKey, stored.Statements, stored.EstimatedBytes, moment);
        entry.Use(moment.UsedAt ?? moment.ReadAt);
        return entry;
    }

    private RowEntry? Ask(IDiskTier disk, TierKey tierKey)
    {
        try
        {
            if (disk.Get(region, key, tierKey) is not { } bytes)
            {
                return null;
            }

            if (Restore(session.Cache, plan, region, key, lookupKey, disk, tierKey, bytes) is { } entry && (Ended = region.WhyDead(entry)) is null)
            {
                return entry;
            }
        }
        catch (Exception exception)
        {
            region.Owner.StoreFailed(region, exception);
        }

        // No sweep can tell that it has ended, since the disk holds no cells.
        disk.Remove(region, key);
        return null;
    }

    private async ValueTask<RowEntry?> AskAsync(ISharedTier shared, TierKey tierKey, bool async, CancellationToken cancellationToken)
    {
        try
        {
            var bytes = await shared.GetAsync(tierKey.ToName(), async, cancellationToken).ConfigureAwait(false);
            return Restore(session.Cache, plan, region, key, lookupKey, shared, tierKey, bytes);
        }
        catch (OperationCanceledException) when (cancellationToken.IsCancellationRequested)
        {
            // The query goes on to EF, which reports the cancellation in its own way.
            return null;
        }
        catch (Exception exception)
        {
            region.Owner.StoreFailed(region, exception);
            return null;
        }
    }

    // The rows were committed before any tier had them, so even a transaction or a replica may put them in memory at once.
    private bool TryServe(RowEntry entry, RegionEvent tier)
    {
        if (access.OwnWrites is { } writes && entry.DependsOn(writes))
        {
            Ended = RemovalCause.Invalidated;
            return false;
        }

        entry.Use(session.Cache.Clock.Now);
        try
        {
            region.Fill(entry);
        }
        catch (OutOfMemoryException)
        {
            region.Owner.MakeRoom();
        }

        session.Meter.TierHit(subject, region, entry, tier);
        Computation.Current?.NoteEntry(session, region, entry);
        return true;
    }
}
