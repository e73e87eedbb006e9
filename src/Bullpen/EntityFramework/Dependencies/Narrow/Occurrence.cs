using Bullpen.Coherence;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>One mention of a table in a statement.</summary>
internal sealed class Occurrence(TablePolicy table, TableExpression expression, SelectNode select, Place place)
{
    public TablePolicy Table { get; } = table;

    public TableExpression Expression { get; } = expression;

    public SelectNode Select { get; } = select;

    public Place Place { get; } = place;

    /// <summary>All that the statement reads of it.</summary>
    public HashSet<string> Columns { get; } = [];

    /// <summary>The columns that matter also in rows which the result does not show, since they decide which rows it shows.</summary>
    public HashSet<string> DecidingColumns { get; } = [];

    /// <summary>What a column must equal for its row to matter at all.</summary>
    public List<(string Column, Restriction Restriction)> Restrictions { get; } = [];

    /// <summary>The restrictions on a column of another occurrence, traced to that.</summary>
    public List<Link> Links { get; } = [];

    /// <summary>For each column that is held to known values, where those come from.</summary>
    public Dictionary<string, ValueSource> Values { get; set; } = [];

    /// <summary>The groups whose columns are all held to known values, the narrowest first.</summary>
    public RowGroup[] Pins { get; set; } = [];

    /// <summary>The candidates are the rows in this group, whether or not they pass the statement's other conditions.</summary>
    public RowGroup? Pin => Pins.FirstOrDefault();

    /// <summary>Where the result has its columns. Null if the result does not show its rows.</summary>
    public RowColumns? Shown { get; set; }

    /// <summary>Null if its candidates cannot be listed, or need not be.</summary>
    public Census? Census { get; set; }

    public string[] Key => Table.Keys.PrimaryKey;

    public HashSet<string> PinnedColumns => [.. Pins.SelectMany(group => group.Columns)];

    /// <summary>The columns whose values in the candidates pin another occurrence.</summary>
    public HashSet<string> PassedOn { get; } = [];

    /// <summary>Whether its rows matter only beside a row of the other whose columns equal theirs, pair by pair.</summary>
    public bool IsLinked(string[] columns, Occurrence other, string[] otherColumns) =>
        columns.Zip(otherColumns).All(pair => Links.Contains(new Link(pair.First, other, pair.Second)));
}

/// <summary>A row matters only if its column equals the source's column in a row of the source that matters. Null equals nothing.</summary>
internal sealed record Link(string Column, Occurrence Source, string SourceColumn);

/// <summary>What a column must equal: known values, or a column as some <c>SELECT</c> sees it.</summary>
internal sealed record Restriction(ValueSource? Values, SelectNode? Select = null, ColumnExpression? Column = null);

/// <summary>Where some of a table's columns lie in the rows of a statement.</summary>
internal sealed record RowColumns(int Statement, Dictionary<string, int> Ordinals)
{
    /// <summary>Null unless it has them all.</summary>
    public int[]? OrdinalsOf(string[] columns) =>
        columns.Length > 0 && columns.All(Ordinals.ContainsKey) ? Array.ConvertAll(columns, column => Ordinals[column]) : null;
}

/// <summary>What becomes of a source's rows on their way to the result.</summary>
internal sealed record Place
{
    public static readonly Place Root = new() { IsShown = true };

    /// <summary>
    /// A row reaches the result as a row, or not at all: nothing groups, counts or merges it.
    /// So its columns can be added to the result.
    /// </summary>
    public bool IsShown { get; init; }

    /// <summary>A row that the result does not show may still be missed, as one that keeps an outer join from finding none is.</summary>
    public bool IsCounted { get; init; }

    /// <summary>A condition, a join or a limit may yet keep the row out of the result.</summary>
    public bool MayBeDropped { get; init; }

    /// <summary>It is read anew for each row of another source.</summary>
    public bool IsRepeated { get; init; }

    /// <summary>The rows that these skip count too, unless there are none.</summary>
    public SqlExpression[] Offsets { get; init; } = [];

    /// <summary>Limits after which rows may be dropped. Those rows count too, unless the result shows that there were none.</summary>
    public SqlExpression[] Limits { get; init; } = [];

    /// <summary>The outer joins and subqueries around it that only add to the rows outside them, and never drop or pick one.</summary>
    public object[] Branches { get; init; } = [];

    public bool MayBeCounted => !IsShown || IsCounted || Offsets.Length > 0 || Limits.Length > 0;

    public Place Hidden() => new() { Branches = Branches };

    public Place InNewBranch() => this with { Branches = [.. Branches, new object()] };
}
