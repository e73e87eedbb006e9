using Bullpen.Coherence;
using Bullpen.EntityFramework.Model;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Planning;

/// <summary>What a read is counted under. It remembers its rows in the cache's own tally, so that a hit need not hash its SQL.</summary>
internal sealed class ReadSubject(string label, QueryPlan? plan = null, Lookup? lookup = null)
{
    private Rows? _last;

    public string Label { get; } = label;

    public IReadOnlyList<TableDependency> Dependencies =>
        (lookup is { Kind: not RegionKind.Collection } ? plan?.Report.ByModel : plan?.Report.Latest) ?? [];

    /// <summary>Spells out why a read of it has missed.</summary>
    public Miss Describe(Blame blame, RegionSet regions)
    {
        if (blame.Cause != MissCause.Invalidated)
        {
            return new Miss(blame.Cause);
        }

        var labels = regions.Stamps.Labels;
        var write = labels[blame.Writer];
        var isOfNoNode = write.Kind is WriteKind.Outside or WriteKind.Schema or WriteKind.Unknown;
        var node = labels.NodeOf(blame.Writer) ?? (isOfNoNode ? null : regions.NodeName);

        // A writer knows nothing of the triggers that only the catalog shows.
        var isTrigger = !isOfNoNode && write.Table is { } table && plan?.Catalog.IsReachedByTriggerOf(table) == true;
        return new Miss(blame.Cause, isTrigger ? write with { Kind = WriteKind.Trigger } : write, node);
    }

    public Rows In(Tally tally)
    {
        if (_last is { Query.IsDropped: false } last && last.Tally == tally)
        {
            return last;
        }

        var rows = new Rows(
            tally, tally.Queries.For(Label), lookup is { Kind: not RegionKind.Entity } ? tally.OfLookup(lookup.Kind, lookup.Name) : null);
        _last = tally.IsShared ? rows : _last;
        return rows;
    }

    internal sealed record Rows(Tally Tally, QueryFigures Query, Counters<LookupEvent>? Lookup);
}
