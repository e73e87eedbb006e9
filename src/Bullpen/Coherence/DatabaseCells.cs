namespace Bullpen.Coherence;

/// <summary>
/// The cells of one database. Tables go by bare name, without regard to case, because two models
/// may spell one table's schema differently or leave it out.
/// </summary>
internal sealed class DatabaseCells(Stamps stamps, string name)
{
    private const int MaxTables = 4096;

    private readonly BoundedNames<TableCells> _tables = new(MaxTables, table => new TableCells(stamps, KeyHash.OfName($"{name}/{table}")));

    /// <summary>Written when anything in the database may have changed.</summary>
    public int Whole { get; } = stamps.NewCell();

    public IEnumerable<string> TableNames => _tables.Names;

    /// <summary>Takes the schema and any quotes off a name that a user wrote.</summary>
    public static string BareName(string table)
    {
        var name = table.Trim();
        var start = name is [.., _, '"' or '`' or ']'] ? name.LastIndexOfAny(['"', '`', '['], name.Length - 2) : name.LastIndexOf('.');
        return name[(start + 1)..].TrimEnd('"', '`', ']');
    }

    // A model's own name may hold a dot, and must meet the same name as a user declares it.
    public TableCells Table(string table) => _tables[table[(table.LastIndexOf('.') + 1)..]];
}
