using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>A read's search for its entry. A hit in memory needs no instance; after a miss, one carries the search on.</summary>
internal sealed class EntrySearch(CacheSession session, QueryPlan plan, EntryAddress address, ReadAccess access, RemovalCause? ended = null)
{
    private bool _hasAskedTiers;
    private RemovalCause? _endedInMemory = ended;
    private RemovalCause? _endedInTiers;

    public QueryPlan Plan { get; } = plan;

    public EntryAddress Address { get; } = address;

    public ReadAccess Access { get; } = access;

    /// <summary>Why an entry that was found could not be served.</summary>
    public RemovalCause? Ended => _endedInMemory ?? _endedInTiers;

    /// <summary>
    /// The one routine for a hit in memory: it checks the entry, counts the hit, and tells a computation that is under way.
    /// </summary>
    public static TEntry? InMemory<TEntry>(CacheSession session, in EntryAddress address, in ReadAccess access, out RemovalCause? ended)
        where TEntry : CacheEntry
    {
        var found = address.Region.Use(address.Key, out ended);
        if (found is not TEntry entry || access.HasWritten(entry))
        {
            ended = found is null ? ended : RemovalCause.Invalidated;
            return null;
        }

        session.Meter.Hit(address.Subject, address.Region, entry);
        Computation.Current?.NoteEntry(session, address.Region, entry);
        return entry;
    }

    /// <summary>The entry in memory, or else null and the search to go on with.</summary>
    public static RowEntry? Start(
        CacheSession session, QueryPlan plan, in EntryAddress address, in ReadAccess access, out EntrySearch? search)
    {
        var hit = InMemory<RowEntry>(session, address, access, out var ended);
        search = hit is null ? new EntrySearch(session, plan, address, access, ended) : null;
        return hit;
    }

    /// <summary>For when another reader may have filled the entry meanwhile.</summary>
    public RowEntry? InMemoryAgain() => InMemory<RowEntry>(session, Address, Access, out _endedInMemory);

    /// <summary>Tells the next read of the key why this one left no entry, if it did not.</summary>
    public void NoteNotStored(string? refusal)
    {
        if (refusal is not null)
        {
            Address.Region.NoteNotStored(Address.Key, refusal);
        }
    }

    /// <summary>Asks the disk and then the shared tier, once at most.</summary>
    public async ValueTask<RowEntry?> InTiersAsync(bool async, CancellationToken cancellationToken)
    {
        if (_hasAskedTiers || !Address.Region.HasTiers)
        {
            return null;
        }

        _hasAskedTiers = true;
        var tiers = new TierSearch(session, Plan, Address, Access);
        var hit = await tiers.FindAsync(async, cancellationToken).ConfigureAwait(false);
        _endedInTiers = tiers.Ended;
        return hit;
    }
}
