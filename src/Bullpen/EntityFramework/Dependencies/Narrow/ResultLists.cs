using Bullpen.Coherence;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>
/// The lists of cells that a query's claims refer to, and the censuses that those lists need. A method that gives a sequence
/// gives one list, or none if no result could fill it. Each is told the wide cells of the claim that wants the list.
/// </summary>
internal sealed class ResultLists(DatabaseCells database, HashSet<Occurrence> unique)
{
    private readonly OrderedDictionary<(Occurrence, string Kind, object? Of), Func<ResultFacts, int[]?>> _lists = [];
    private readonly Dictionary<Occurrence, HashSet<int>> _helpedByCensus = [];

    public Func<ResultFacts, int[]?>[] All => [.. _lists.Values];

    public CensusNeed[] CensusesOf(IEnumerable<Occurrence> occurrences) =>
    [
        .. from occurrence in occurrences
           where occurrence.Census is not null && _helpedByCensus.GetValueOrDefault(occurrence)?.Count > 0
           let isMostlyKnown = unique.Contains(occurrence) && Shows(occurrence, [.. occurrence.Census!.Rows.Ordinals.Keys])
           select new CensusNeed(occurrence.Census!, [.. _helpedByCensus[occurrence]], isMostlyKnown),
    ];

    /// <summary>The cells that a row writes as it takes the pinned values of a group.</summary>
    public int Joining(Occurrence occurrence, RowGroup group, int[] wide)
    {
        WantValues(occurrence, group.Columns, wide);
        var details = TableOf(occurrence).Details;

        // No other row can take the values of a unique pin while the shown ones have them.
        return Add(occurrence, nameof(Joining), group, facts =>
            facts.ShowsAllCandidates(occurrence) ? [] : Cells(facts.Pinned(occurrence, group), hash => details.Value(group, hash)));
    }

    public IEnumerable<int> Candidates(Occurrence occurrence, int[] wide)
    {
        if (occurrence.Pin is not { } pin)
        {
            return [];
        }

        WantValues(occurrence, pin.Columns, wide);
        WantCensus(occurrence, pin.IsPrimaryKey ? [] : wide);
        return [Rows(occurrence, nameof(Candidates), facts => facts.Candidates(occurrence))];
    }

    public IEnumerable<int> Shown(Occurrence occurrence, int[] wide) => Shows(occurrence, occurrence.Key)
        ? [Rows(occurrence, nameof(Shown), facts => facts.Shown(occurrence))]
        : Candidates(occurrence, wide);

    public IEnumerable<int> Needed(Occurrence occurrence, int[] wide)
    {
        if (!occurrence.Place.MayBeCounted)
        {
            return Shown(occurrence, wide);
        }

        var candidates = Candidates(occurrence, wide);
        return occurrence.Place.IsCounted || !Shows(occurrence, occurrence.Key)
            ? candidates
            : [Rows(occurrence, nameof(Needed), facts => facts.Needed(occurrence))];
    }

    /// <summary>Every row that could be a candidate, even one that the session is not allowed to see.</summary>
    public IEnumerable<int> AllPossible(Occurrence occurrence)
    {
        if (occurrence.Pin is not { } pin || !unique.Contains(occurrence))
        {
            return [];
        }

        return [Rows(occurrence, nameof(AllPossible), facts =>
            pin.IsPrimaryKey ? facts.Pinned(occurrence, pin) : facts.AllShown(occurrence))];
    }

    public int PinnedParents(Occurrence occurrence, ParentRisk risk, int[] wide)
    {
        var columns = risk.Cascade.Columns;
        var parent = database.Table(risk.Parent.Name);
        WantValues(occurrence, columns, wide);
        return Add(occurrence, nameof(PinnedParents), risk.Cascade, facts => Cells(facts.PinnedKeys(occurrence, columns), parent.Row));
    }

    /// <summary>The parents of the needed rows, or of all candidates.</summary>
    public IEnumerable<int> Parents(Occurrence occurrence, ParentRisk risk, bool ofAll, int[] wide)
    {
        var columns = risk.Cascade.Columns;
        var parent = database.Table(risk.Parent.Name);
        var isShown = Shows(occurrence, columns);
        WantCensus(occurrence, isShown && !ofAll && !occurrence.Place.MayBeCounted ? [] : wide);
        ulong[]? Keys(ResultFacts facts) => ofAll ? facts.InCandidates(occurrence, columns) : facts.InNeeded(occurrence, columns);
        return isShown || occurrence.Census is not null
            ? [Add(occurrence, nameof(Parents), risk.Cascade, facts => Cells(Keys(facts), parent.Row))]
            : [];
    }

    private static bool Shows(Occurrence occurrence, string[] columns) => occurrence.Shown?.OrdinalsOf(columns) is not null;

    private static int[]? Cells(ulong[]? hashes, Converter<ulong, int> cellOf) => hashes is null ? null : Array.ConvertAll(hashes, cellOf);

    private TableCells TableOf(Occurrence occurrence) => database.Table(occurrence.Table.Name);

    private int Rows(Occurrence occurrence, string kind, Func<ResultFacts, ulong[]?> keys)
    {
        Converter<ulong, int> rowOf = TableOf(occurrence).Row;
        return Add(occurrence, kind, null, facts => Cells(keys(facts), rowOf));
    }

    private int Add(Occurrence occurrence, string kind, object? of, Func<ResultFacts, int[]?> list)
    {
        _lists.TryAdd((occurrence, kind, of), list, out var index);
        return index;
    }

    private void WantValues(Occurrence occurrence, string[] columns, int[] wide)
    {
        foreach (var values in columns.Select(column => occurrence.Values[column]).OfType<CandidateValues>())
        {
            WantCensus(values.Source, wide);
        }
    }

    private void WantCensus(Occurrence occurrence, int[] wide)
    {
        if (occurrence.Pin is { } pin)
        {
            _helpedByCensus.TryAdd(occurrence, []);
            _helpedByCensus[occurrence].UnionWith(wide);
            WantValues(occurrence, pin.Columns, wide);
        }
    }
}
