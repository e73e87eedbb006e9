using System.Collections.Concurrent;

namespace Bullpen.Coherence;

/// <summary>
/// The cells of one database. Tables go by bare name, without regard to case, because two models
/// may spell one table's schema differently or leave it out.
/// </summary>
/// <param name="stamps">The cache's cells.</param>
/// <param name="name">The database's name.</param>
/// <param name="addressing">Null if the database is not listed, when other instances may stand for it too.</param>
internal sealed class DatabaseCells(Stamps stamps, string name, Addressing? addressing)
{
    private const int MaxTables = 4096;

    private readonly ConcurrentDictionary<string, TableCells> _tables = new(StringComparer.OrdinalIgnoreCase);

    public string Name { get; } = name;

    /// <summary>The same in every process.</summary>
    public ulong Seed { get; } = SeedOf(name);

    /// <summary>Written when anything in the database may have changed.</summary>
    public int Whole { get; } = stamps.Names.CellFor(SeedOf(name), nameof(Whole));

    /// <summary>Set if the database is watched: reads hit only while the watcher keeps up.</summary>
    public Permit? Permit { get; set; }

    /// <summary>
    /// Set if the database is watched: whether a table's outside writes are marked even before anything here has
    /// named it.
    /// </summary>
    public Func<string, bool>? IsFollowed { get; set; }

    /// <summary>A context has used the database since its catalog was last checked. Racy on purpose, since it is only a hint.</summary>
    public bool WasUsed { get; set; }

    public IEnumerable<string> TableNames => _tables.Keys;

    public WriteLabels Labels => stamps.Labels;

    /// <summary>Takes the schema and any quotes off a name that a user wrote.</summary>
    public static string BareName(string table)
    {
        var name = table.Trim();
        var start = name is [.., _, '"' or '`' or ']'] ? name.LastIndexOfAny(['"', '`', '['], name.Length - 2) : name.LastIndexOf('.');
        return name[(start + 1)..].TrimEnd('"', '`', ']');
    }

    // A model's own name may hold a dot, and must meet the same name as a user declares it.
    public TableCells Table(string table)
    {
        var bare = table[(table.LastIndexOf('.') + 1)..];
        if (_tables.TryGetValue(bare, out var known))
        {
            return known;
        }

        stamps.Labels.Learn(bare);

        // Without one instance for good there is no agreeing on keys, and the table is invalidated whole.
        var isKept = _tables.Count < MaxTables;
        var cells = new TableCells(stamps, SeedOf($"{Name}/{bare}"), isKept ? addressing : null);
        if (isKept && IsFollowed?.Invoke(bare) == false)
        {
            // A tier may hold an entry that declared it, however old.
            stamps.Invalidate(cells.Any, cells.Unexplained);
        }

        return isKept ? _tables.GetOrAdd(bare, cells) : cells;
    }

    /// <summary>The table's cells without its keys, and without listing it among those that a watcher must follow.</summary>
    public TableCells Glance(string table)
    {
        var bare = table[(table.LastIndexOf('.') + 1)..];
        if (_tables.TryGetValue(bare, out var known))
        {
            return known;
        }

        stamps.Labels.Learn(bare);
        return new TableCells(stamps, SeedOf($"{Name}/{bare}"), null);
    }

    private static ulong SeedOf(string text) => KeyHash.OfName(text.ToUpperInvariant());
}
