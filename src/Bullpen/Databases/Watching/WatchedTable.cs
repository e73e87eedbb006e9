using Bullpen.Coherence;

namespace Bullpen.Databases;

/// <summary>What the models in use need to hear of one table. It keeps no model alive.</summary>
/// <param name="Schema">Null for the connection's default.</param>
/// <param name="Name">As the model spells it.</param>
/// <param name="Mappings">None for a name that is only declared: it may lie in any schema, or be no table at all.</param>
internal sealed record WatchedTable(string? Schema, string Name, TableMapping[] Mappings)
{
    // Within the databases' limits on one expression. A column left out counts as changed, or widens.
    private const int MaxKeyColumns = 64;
    private const int MaxComparedColumns = 200;

    public bool IsMapped => Mappings.Length > 0;

    /// <summary>The columns logged of a row as it was.</summary>
    public string[] OldKey => [.. Sorted(Mappings.SelectMany(mapping => mapping.Keys.PrimaryKey)).Take(MaxKeyColumns)];

    /// <summary>The columns logged of a row as it is now.</summary>
    public string[] NewKey => [.. OldKey.Union(Sorted(ForeignKeyColumns)).Take(MaxKeyColumns)];

    /// <summary>The columns of which an update tells whether they changed.</summary>
    public string[] Compared =>
        [.. Sorted(Mappings.SelectMany(mapping => mapping.Columns.Keys.Except(mapping.Generated))).Take(MaxComparedColumns)];

    private IEnumerable<string> ForeignKeyColumns => Mappings.SelectMany(mapping => mapping.Keys.ForeignKeys).SelectMany(key => key);

    public static WatchedTable Declared(string name) => new(null, name, []);

    /// <summary>Equal for the tables that share their cells.</summary>
    public static string CellName(string table) => table[(table.LastIndexOf('.') + 1)..].ToUpperInvariant();

    /// <summary>One table for all that several models say of it.</summary>
    public static WatchedTable[] Merge(IEnumerable<WatchedTable> tables) =>
    [
        .. from same in tables.GroupBy(table => (table.Schema, table.Name, table.IsMapped))
           let mappings = same.SelectMany(table => table.Mappings).DistinctBy(mapping => mapping.Signature)
           select same.First() with { Mappings = [.. mappings] },
    ];

    private static IEnumerable<string> Sorted(IEnumerable<string> columns) => columns.Distinct().Order(StringComparer.Ordinal);
}

/// <summary>How one model maps a table.</summary>
internal sealed class TableMapping
{
    public TableMapping(TableKeys keys, Dictionary<string, Type> columns, HashSet<string> generated, bool isJoinedTo, bool declaresSources)
    {
        Keys = keys;
        Columns = columns;
        Generated = generated;
        IsJoinedTo = isJoinedTo;
        DeclaresSources = declaresSources;
        Signature = KeyHash.OfName($"{Keys.Signature};{IsJoinedTo};{DeclaresSources};{string.Join(',', Columns)}");
    }

    public TableKeys Keys { get; }

    /// <summary>Each column's type as the driver gives it.</summary>
    public Dictionary<string, Type> Columns { get; }

    /// <summary>Columns that count as changed by every update.</summary>
    public HashSet<string> Generated { get; }

    /// <summary>Its rows are the members of a cached many-to-many collection.</summary>
    public bool IsJoinedTo { get; }

    /// <summary>If it is really a view, its reads depend on the tables under it, and those are watched instead.</summary>
    public bool DeclaresSources { get; }

    public ulong Signature { get; }
}
