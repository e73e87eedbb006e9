using Bullpen.EntityFramework.Model;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Tells an operator how much of each table a query depends on. No proof rests on it.</summary>
internal static class DependencyReport
{
    private const string HasNoKey = "It has no primary key in the model, so its rows cannot be told apart. Give it one.";
    private const string HasTriggers = "A trigger or a stored procedure may change its rows in ways that a write does not show.";
    private const string IsUnfollowed = "The query reads it in a way that the cache does not follow row by row.";
    private const string IsDeclared = "A declared table is depended on whole. Read it with LINQ to depend on fewer rows.";
    private const string IsView = "A view is depended on through the whole of its tables. Query those to depend on fewer rows.";
    private const string IsMappedTwice = "Another model maps it with other keys or indexes. Map it alike in both.";
    private const string HasNoCondition = "Compare one of its keys or indexed columns with a parameter, by == or Contains.";

    /// <param name="footprint">What the query reads.</param>
    /// <param name="occurrences">Empty if it has no narrow plan.</param>
    /// <param name="refused">The tables whose pins the database at hand does not let it use.</param>
    public static TableDependency[] Of(
        ReadFootprint footprint, IReadOnlyList<Occurrence> occurrences, IReadOnlyDictionary<TablePolicy, PinRefusal>? refused = null)
    {
        var declared = footprint.DeclaredTables.Select(name => Whole(name, IsDeclared));
        var read = footprint.Tables.Select(use => Of(
            use, [.. occurrences.Where(occurrence => occurrence.Table == use.Policy)], refused?.GetValueOrDefault(use.Policy)));
        return [.. declared.Concat(read).DistinctBy(each => each.Table, StringComparer.OrdinalIgnoreCase)];
    }

    public static TableDependency OfView(string name) => Whole(name, IsView);

    private static TableDependency Of(TableUse use, Occurrence[] occurrences, PinRefusal? refusal)
    {
        var table = use.Policy;
        if (WhyNoPins(use, occurrences, refusal) is { } obstacle)
        {
            return Whole(table.Name, obstacle);
        }

        // One mention with no pin is enough to depend on every row.
        var unpinned = Array.Find(occurrences, occurrence => occurrence.Pin is null);
        var column = (unpinned is null ? occurrences : [unpinned]).Select(ColumnToIndex).FirstOrDefault(name => name is not null);
        var suggestion = unpinned is null ? null : WithoutIndex(unpinned);
        return new TableDependency
        {
            Table = table.Name,
            PinnedBy = unpinned is null ? [.. occurrences.SelectMany(each => each.Pins).SelectMany(pin => pin.Columns).Distinct()] : [],
            Suggestion = column is null ? suggestion : $"Add an index on {column} to the model, with HasIndex.",
            UnindexedColumn = column,
        };
    }

    private static string? WhyNoPins(TableUse use, Occurrence[] occurrences, PinRefusal? refusal)
    {
        if (use.Policy.Keys.Scheme is null)
        {
            return HasNoKey;
        }

        if (use.IsOpaque || occurrences.Length == 0)
        {
            return IsUnfollowed;
        }

        return refusal switch
        {
            PinRefusal.Triggers => HasTriggers,
            PinRefusal.OtherScheme => IsMappedTwice,
            _ => null,
        };
    }

    /// <summary>A column that is compared with known values, and would pin fewer rows if it led an index.</summary>
    private static string? ColumnToIndex(Occurrence occurrence)
    {
        var compared = occurrence.Restrictions
            .Where(found => found.Restriction.Values is not null)
            .Select(found => (found.Column, found.Restriction.Values!.Looseness));
        var joined = occurrence.Links
            .Where(link => link.Source.Pin is not null)
            .Select(link => (link.Column, Looseness: Looseness.OtherRows));

        // Pins on constants and on a query filter let in many rows, so a tighter one still helps.
        var tightest = occurrence.PinnedColumns.Min(column => (Looseness?)occurrence.Values[column].Looseness);
        if (tightest <= Looseness.OtherRows || occurrence.Pin is { IsUnique: true })
        {
            return null;
        }

        return compared.Concat(joined)
            .Where(option => tightest is null || option.Looseness <= Looseness.OtherRows)
            .Where(option => CanIndex(occurrence.Table, option.Column))
            .OrderBy(option => option.Looseness)
            .Select(option => option.Column)
            .FirstOrDefault();
    }

    private static bool CanIndex(TablePolicy table, string name) =>
        table.Table.FindColumn(name) is { } column
        && RowSchemes.CanGroupBy(column, table.GeneratedColumns)
        && !table.Keys.Scheme!.Groups.Any(group => group.Columns is [var only] && only == name);

    private static string WithoutIndex(Occurrence occurrence)
    {
        var unusable = occurrence.Restrictions.Where(found => found.Restriction.Values is not null).Select(found => found.Column);
        if (unusable.FirstOrDefault() is { } column)
        {
            return $"{column} cannot pin rows, since the database may round or compute its values. {HasNoCondition}";
        }

        var source = occurrence.Links.Find(link => link.Source.Table != occurrence.Table && link.Source.Pin is null)?.Source;
        return source is null ? HasNoCondition : $"It is joined to {source.Table.Name}, which is not pinned either. {HasNoCondition}";
    }

    private static TableDependency Whole(string table, string suggestion) => new() { Table = table, Suggestion = suggestion };
}

/// <summary>Why a table's pins are of no use in one database.</summary>
internal enum PinRefusal
{
    None,
    Triggers,
    OtherScheme,
}
