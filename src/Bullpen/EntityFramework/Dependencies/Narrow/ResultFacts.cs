using Bullpen.Coherence;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>What one result and its parameters say of the rows behind it. Null always stands for "not known".</summary>
/// <param name="layouts">Those of the query's statements, and then of its censuses.</param>
/// <param name="statements">The rows of each that ran.</param>
/// <param name="arguments">The parameters.</param>
/// <param name="unique">The occurrences whose narrowest pin the database keeps unique.</param>
internal sealed class ResultFacts(RowLayout[] layouts, RowSet?[] statements, QueryArguments arguments, HashSet<Occurrence> unique)
{
    // Past this, checking the proof would cost more than it saves.
    private const int MaxKeys = 2000;

    private readonly Dictionary<ValueSource, List<object>?> _values = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<(RowColumns, string[]), ulong[]?> _hashes = [];

    /// <summary>The hashes of the values that the group is pinned to.</summary>
    public ulong[]? Pinned(Occurrence occurrence, RowGroup group) => Pinned(occurrence, group.Columns, values => group.Hash(values));

    /// <summary>The hashes, as keys, of the values that some columns are pinned to.</summary>
    public ulong[]? PinnedKeys(Occurrence occurrence, string[] columns) => Pinned(occurrence, columns, values => KeyHash.Of(values));

    /// <summary>The keys of all rows in the narrowest pin.</summary>
    public ulong[]? Candidates(Occurrence occurrence) =>
        (occurrence.Pin is { IsPrimaryKey: true } key ? Pinned(occurrence, key) : null) ?? InCandidates(occurrence, occurrence.Key);

    /// <summary>The keys of the rows that the result shows, or of more.</summary>
    public ulong[]? Shown(Occurrence occurrence) => Hashes(occurrence.Shown, occurrence.Key) ?? Candidates(occurrence);

    /// <summary>The keys of the shown rows, if there can be no other candidates.</summary>
    public ulong[]? AllShown(Occurrence occurrence) => ShowsAllCandidates(occurrence) ? Shown(occurrence) : null;

    /// <summary>The keys of the rows whose removal may change the result.</summary>
    public ulong[]? Needed(Occurrence occurrence) => NeedsOnlyShown(occurrence) ? Shown(occurrence) : Candidates(occurrence);

    /// <summary>What those rows hold in some columns, hashed as keys.</summary>
    public ulong[]? InNeeded(Occurrence occurrence, string[] columns) =>
        (NeedsOnlyShown(occurrence) ? Hashes(occurrence.Shown, columns) : null) ?? InCandidates(occurrence, columns);

    public ulong[]? InCandidates(Occurrence occurrence, string[] columns) =>
        HasNoCandidates(occurrence) ? [] : Hashes(CandidateRows(occurrence), columns);

    /// <summary>Whether the pin is unique and the result has a row for each of its values, so that there are no others.</summary>
    public bool ShowsAllCandidates(Occurrence occurrence)
    {
        if (occurrence.Pin is not { } pin || !unique.Contains(occurrence) || Hashes(occurrence.Shown, occurrence.Key) is not { } shown)
        {
            return false;
        }

        // Values are counted before they are hashed, since two of them may share a hash.
        return shown.Length >= pin.Columns.Aggregate((double?)1, (count, column) => count * Values(occurrence.Values[column])?.Count);
    }

    // Most pins are of one column, and every miss makes them.
    private static ulong[]? HashEach(List<object> values, Func<object?[], ulong?> hash)
    {
        var hashes = new ulong[values.Count];
        for (var i = 0; i < hashes.Length; i++)
        {
            if (hash([values[i]]) is not { } known)
            {
                return null;
            }

            hashes[i] = known;
        }

        return hashes;
    }

    private bool HasNoCandidates(Occurrence occurrence) =>
        occurrence.Pin is { } pin && pin.Columns.Any(column => Values(occurrence.Values[column]) is []);

    private bool NeedsOnlyShown(Occurrence occurrence)
    {
        var place = occurrence.Place;
        long? Number(SqlExpression count) =>
            arguments.TryRead(count, converts: false, out var value) && value is int number ? number : null;
        return place is { IsShown: true, IsCounted: false }
            && place.Offsets.All(offset => Number(offset) == 0)
            && place.Limits.All(limit => Hashes(occurrence.Shown, occurrence.Key)?.Length >= Number(limit));
    }

    private RowColumns? CandidateRows(Occurrence occurrence)
    {
        if (ShowsAllCandidates(occurrence))
        {
            return occurrence.Shown;
        }

        if (occurrence.Census is not { } census
            || statements.ElementAtOrDefault(census.Rows.Statement) is null
            || census.Given.Exists(given => Values(given) is null))
        {
            return null;
        }

        // Its own query of the owners ran earlier than the result's, and may have broken a tie another way.
        return census.Driven is null || Values(census.Driven)?.Except(Values(census.Asked)!).Any() == false ? census.Rows : null;
    }

    private ulong[]? Pinned(Occurrence occurrence, string[] columns, Func<object?[], ulong?> hash)
    {
        if (columns is [var only])
        {
            return Values(occurrence.Values[only]) is { Count: <= MaxKeys } given ? HashEach(given, hash) : null;
        }

        List<object?[]> tuples = [[]];
        foreach (var column in columns)
        {
            if (Values(occurrence.Values[column]) is not { } values || (long)tuples.Count * values.Count > MaxKeys)
            {
                return null;
            }

            tuples = [.. tuples.SelectMany(_ => values, object?[] (tuple, value) => [.. tuple, value])];
        }

        var hashes = tuples.ConvertAll(tuple => hash(tuple));
        return hashes.Contains(null) ? null : [.. hashes.OfType<ulong>()];
    }

    /// <summary>Distinct, and without nulls.</summary>
    private List<object>? Values(ValueSource source)
    {
        if (!_values.TryGetValue(source, out var values))
        {
            values = source switch
            {
                GivenValues given => given.Read(arguments),
                ShownValues shown => Read(shown.Statement, shown.Ordinal),
                _ => Read((CandidateValues)source),
            };
            _values[source] = values;
        }

        return values;
    }

    private List<object>? Read(CandidateValues values)
    {
        if (HasNoCandidates(values.Source))
        {
            return [];
        }

        return CandidateRows(values.Source) is { } rows && rows.Ordinals.TryGetValue(values.Column, out var ordinal)
            ? Read(rows.Statement, ordinal)
            : null;
    }

    private List<object> Read(int statement, int ordinal)
    {
        var values = new HashSet<object>();
        for (var row = ReaderOf(statement); row.Read();)
        {
            values.Add(row.GetValue(ordinal));
        }

        values.Remove(DBNull.Value);
        return [.. values];
    }

    private ulong[]? Hashes(RowColumns? rows, string[] columns)
    {
        if (rows is null)
        {
            return null;
        }

        if (!_hashes.TryGetValue((rows, columns), out var hashes))
        {
            hashes = rows.OrdinalsOf(columns) is { } ordinals ? ReadHashes(rows.Statement, ordinals) : null;
            _hashes[(rows, columns)] = hashes;
        }

        return hashes;
    }

    private ulong[]? ReadHashes(int statement, int[] ordinals)
    {
        var hashes = new HashSet<ulong>();
        var values = new object?[ordinals.Length];
        for (var row = ReaderOf(statement); row.Read();)
        {
            for (var i = 0; i < ordinals.Length; i++)
            {
                values[i] = row.GetValue(ordinals[i]);
            }

            // An outer join found no row, or the row refers to none.
            if (Array.Exists(values, value => value is DBNull))
            {
                continue;
            }

            if (KeyHash.Of(values) is not { } hash || (hashes.Add(hash) && hashes.Count > MaxKeys))
            {
                return null;
            }
        }

        return [.. hashes];
    }

    // A split query's statement does not run if there is no row for it to add to.
    private RowReader ReaderOf(int statement) => new(layouts[statement], statements[statement] ?? new RowSet([], []));
}
