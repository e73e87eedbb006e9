using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Looks for an entry on disk, and then in the shared tier. A tier's failure costs only the hit.</summary>
internal sealed class TierSearch(CacheSession session, QueryPlan plan, EntryAddress address, ReadAccess access)
{
    private readonly Region _region = address.Region;
    private CatalogView _catalog;

    /// <summary>Why an entry that a tier held could not be served.</summary>
    public RemovalCause? Ended { get; private set; }

    /// <summary>The live entries on disk for one key of a look-up. It counts nothing and moves nothing.</summary>
    public static IEnumerable<RowEntry> OnDisk(Region region, Lookup lookup, object?[] lookupKey, KeyValues values, CacheCore cache)
    {
        foreach (var key in region.KeysOnDisk(lookup.Subject, values).Where(TierKey.CanBeMade))
        {
            if (region.Disk is not { } disk || LookupPlan.PlanOf(key.Shape) is not { } plan
                || cache.Catalogs.ViewOf(key.Scope) is not { } catalog)
            {
                continue;
            }

            var tierKey = TierKey.Of(region, key);
            var address = new EntryAddress(region, key, plan.Lookup!.Subject, lookupKey);
            if (Restore(plan, address, catalog, disk, tierKey, disk.Get(region, key, tierKey), cache.Options.MaxResultBytes) is { } entry
                && region.WhyDead(entry) is null)
            {
                yield return entry;
            }
        }
    }

    /// <summary>An entry that may be served, counted as a hit and put in memory; or null.</summary>
    public async ValueTask<RowEntry?> FindAsync(bool async, CancellationToken cancellationToken)
    {
        var scope = address.Key.Scope;
        if (await session.FindCatalogAsync(scope, async, cancellationToken).ConfigureAwait(false) is not { } catalog
            || plan.Catalog.For(catalog, scope).Refusal(session.Options) is not null)
        {
            return null;
        }

        using var timing = session.Meter.TimeCache();
        _catalog = catalog;
        TierIdentity.Prepare(session, plan, address.Key, catalog.Catalog);
        var tierKey = TierKey.Of(_region, address.Key);
        if (_region.Disk is { } disk && Ask(disk, tierKey) is { } onDisk && TryServe(onDisk, RegionEvent.DiskHit))
        {
            return onDisk;
        }

        if (_region.Shared is not { } shared)
        {
            return null;
        }

        var found = await AskAsync(shared, tierKey, async, cancellationToken).ConfigureAwait(false);

        // The catalog may have been replaced meanwhile, and the entry read after that.
        var isSameCatalog = session.CatalogOf(scope)?.Catalog == catalog.Catalog;
        return found is not null && isSameCatalog && IsLive(found) && TryServe(found, RegionEvent.SharedHit) ? found : null;
    }

    private static RowEntry? Restore(
        QueryPlan plan, in EntryAddress address, in CatalogView catalog, ITier tier, TierKey tierKey, byte[]? bytes, int maxBytes)
    {
        var key = address.Key;
        var stored = bytes is null ? null : key.Shape.Format!.Decode(tierKey, bytes, maxBytes);
        if (stored is not { } rows || tier.Accept(rows.Proof) is not { } moment)
        {
            return null;
        }

        var entry = plan.EntryFor(address, key.Scope, catalog, rows.Statements, rows.EstimatedBytes, moment);
        entry.Use(moment.UsedAt ?? moment.ReadAt);
        return entry;
    }

    private bool IsLive(RowEntry entry)
    {
        Ended = _region.WhyDead(entry);
        if (Ended is { } cause)
        {
            _region.NoteGone(entry, cause);
        }

        return Ended is null;
    }

    private RowEntry? Ask(IDiskTier disk, TierKey tierKey)
    {
        try
        {
            if (disk.Get(_region, address.Key, tierKey) is not { } bytes)
            {
                return null;
            }

            var entry = Restore(plan, address, _catalog, disk, tierKey, bytes, session.Cache.Options.MaxResultBytes);
            if (entry is not null && IsLive(entry))
            {
                return entry;
            }
        }
        catch (Exception exception)
        {
            _region.Owner.StoreFailed(_region, exception);
        }

        // No sweep can tell that it has ended, since the disk keeps no cells.
        disk.Remove(_region, address.Key);
        return null;
    }

    private async ValueTask<RowEntry?> AskAsync(ISharedTier shared, TierKey tierKey, bool async, CancellationToken cancellationToken)
    {
        try
        {
            var bytes = await shared.GetAsync(tierKey.ToName(), async, cancellationToken).ConfigureAwait(false);
            return Restore(plan, address, _catalog, shared, tierKey, bytes, session.Cache.Options.MaxResultBytes);
        }
        catch (OperationCanceledException) when (cancellationToken.IsCancellationRequested)
        {
            // The query goes on to EF, which reports the cancellation in its own way.
            return null;
        }
        catch (Exception exception)
        {
            _region.Owner.StoreFailed(_region, exception);
            return null;
        }
    }

    // The rows were committed before any tier had them, so even a transaction or a replica may put them in memory at once.
    private bool TryServe(RowEntry entry, RegionEvent tier)
    {
        if (access.HasWritten(entry))
        {
            Ended = RemovalCause.Invalidated;
            return false;
        }

        entry.Use(_region.Owner.Clock.Now);
        try
        {
            _region.Fill(entry);
        }
        catch (OutOfMemoryException)
        {
            _region.Owner.MakeRoom();
        }

        session.Meter.TierHit(address.Subject, _region, entry, tier);
        Computation.Current?.NoteEntry(session, _region, entry);
        return true;
    }
}
