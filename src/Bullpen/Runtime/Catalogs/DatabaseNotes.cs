using Bullpen.Databases;
using Microsoft.Extensions.Logging;

namespace Bullpen.Runtime;

/// <summary>What the application has declared of one database, by any of its models and connections.</summary>
internal sealed class DatabaseNotes(string database)
{
    public static readonly IReadOnlyDictionary<string, string[]> NothingDeclared = new Dictionary<string, string[]>();

    private const int MaxNames = 256;

    private readonly HashSet<string> _names = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<string> _unchecked = [];
    private readonly Lock _gate = new();
    private volatile bool _hasUnchecked;
    private bool _hasSuspendedKeys;

    /// <summary>For each table that has a declaration, the tables that its triggers write. Replaced whenever it grows.</summary>
    public IReadOnlyDictionary<string, string[]> TriggerWrites { get; private set; } = NothingDeclared;

    public bool IsFirstSuspension() => !Interlocked.Exchange(ref _hasSuspendedKeys, true);

    public void AddTriggerWrites(IReadOnlyDictionary<string, string[]> declared)
    {
        lock (_gate)
        {
            var known = TriggerWrites;
            if (declared.All(pair => known.TryGetValue(pair.Key, out var tables) && !pair.Value.Except(tables).Any()))
            {
                return;
            }

            // The databases of one model share its instance, and so what is worked out from it.
            TriggerWrites = known.Count == 0 ? declared : known.Concat(declared)
                .GroupBy(pair => pair.Key, pair => pair.Value, StringComparer.OrdinalIgnoreCase)
                .ToDictionary(table => table.Key, table => table.SelectMany(names => names).ToArray(), StringComparer.OrdinalIgnoreCase);
        }
    }

    /// <summary>Notes tables that a declaration names, to be looked for in the catalog.</summary>
    public void AddNames(string[] tables)
    {
        if (tables.Length == 0)
        {
            return;
        }

        lock (_gate)
        {
            _unchecked.AddRange(tables.Where(table => _names.Count < MaxNames && _names.Add(table)));
            _hasUnchecked = _unchecked.Count > 0;
        }
    }

    /// <summary>Warns once of each declared table that the database does not have.</summary>
    public void CheckNames(DatabaseCatalog catalog, ILogger logger)
    {
        if (!_hasUnchecked || !catalog.IsRead)
        {
            return;
        }

        string[] missing;
        lock (_gate)
        {
            missing = [.. _unchecked.Where(table => !catalog.Named(table).Any())];
            _unchecked.Clear();
            _hasUnchecked = false;
        }

        foreach (var table in missing)
        {
            var nearest = catalog.RelationNames.Order(StringComparer.Ordinal).MinBy(name => EditDistance(table, name));
            CatalogLog.NoSuchTable(logger, table, database, nearest ?? "none, since it has no tables");
        }
    }

    // Levenshtein's, without regard to case.
    private static int EditDistance(string from, string to)
    {
        var row = Enumerable.Range(0, to.Length + 1).ToArray();
        foreach (var letter in from)
        {
            var diagonal = row[0]++;
            for (var i = 1; i <= to.Length; i++)
            {
                var substituted = diagonal + (char.ToUpperInvariant(letter) == char.ToUpperInvariant(to[i - 1]) ? 0 : 1);
                diagonal = row[i];
                row[i] = Math.Min(substituted, Math.Min(row[i], row[i - 1]) + 1);
            }
        }

        return row[^1];
    }
}
