using System.Text.RegularExpressions;

namespace Bullpen.Databases.Sqlite;

/// <summary>A table as <c>sqlite_master</c> shows it.</summary>
/// <param name="Wanted">What was asked for.</param>
/// <param name="Name">Its real name.</param>
/// <param name="State">Whether its changes are logged.</param>
/// <param name="Triggers">The SQL of our triggers on it, by name.</param>
/// <param name="Columns">Those that it has.</param>
/// <param name="Indexes">The unique ones.</param>
internal sealed record SqliteTable(WatchedTable Wanted, string Name, RelationState State, Dictionary<string, string> Triggers, HashSet<string> Columns, UniqueIndex[] Indexes)
    : Relation(Wanted, null, Name, State, "schema")
{
    /// <summary>Those by which a REPLACE may delete a row that no entry names.</summary>
    public IEnumerable<UniqueIndex> Unsearched => Indexes.Where(index => !(index.Key is { } key && Searches("preinsert", key) && Searches("preupdate", key)));

    private bool Searches(string trigger, UniqueKey key) =>
        Triggers.GetValueOrDefault(SqliteWatchScript.TriggerName(trigger, Name))?.Contains(key.Condition, StringComparison.OrdinalIgnoreCase) == true;
}

/// <param name="Key">Null if it is on an expression or a generated column.</param>
/// <param name="Reads">The columns that it may be made of.</param>
internal sealed record UniqueIndex(UniqueKey? Key, string[] Reads);

/// <summary>Reads the schema.</summary>
internal static partial class SqliteWatchedTables
{
    private const string Indexes = """
        SELECT i.name, i.partial, c.name, c.coll, i.origin, coalesce((SELECT sql FROM sqlite_master WHERE type = 'index' AND name = i.name), '')
        FROM pragma_index_list(@table) i, pragma_index_xinfo(i.name) c WHERE i."unique" AND c."key" ORDER BY i.name, c.seqno
        """;

    public static bool HasLog(SqlRunner sql) =>
        sql.Query("SELECT 1 FROM sqlite_master WHERE (type, name) IN (VALUES ('table', 'bullpen_changes'), ('trigger', 'bullpen_prune'))", _ => true).Count == 2;

    public static List<SqliteTable> Inspect(SqlRunner sql, IEnumerable<WatchedTable> tables)
    {
        var objects = sql.Query(
            "SELECT tbl_name, type, name, sql, rootpage > 0 FROM sqlite_master WHERE type IN ('table', 'view') OR (type = 'trigger' AND name GLOB 'bullpen_*')",
            row => (Table: row.GetString(0), IsTrigger: row.GetString(1) == "trigger", Name: row.GetString(2), Sql: row.GetString(3), IsStored: row.GetBoolean(4)))
            .ToLookup(found => found.Table, StringComparer.OrdinalIgnoreCase);
        return
        [
            .. from table in tables
               from found in objects[table.Name]
               where !found.IsTrigger && found.Name != "bullpen_changes"
               select found.IsStored && !found.Name.StartsWith("sqlite_", StringComparison.Ordinal)
                   ? Describe(sql, table, found.Name, objects[table.Name].Where(other => other.IsTrigger).ToDictionary(other => other.Name, other => other.Sql, StringComparer.OrdinalIgnoreCase))
                   : new SqliteTable(table, found.Name, RelationState.Unwatchable, [], [], []),
        ];
    }

    private static SqliteTable Describe(SqlRunner sql, WatchedTable wanted, string name, Dictionary<string, string> triggers)
    {
        var columns = sql.Query("SELECT name, pk > 0, hidden > 0 FROM pragma_table_xinfo(@table)", row => (Name: row.GetString(0), IsKey: row.GetBoolean(1), IsGenerated: row.GetBoolean(2)), ("table", name));
        var indexes = sql.Query(Indexes, row => (Index: row.GetString(0), IsPartial: row.GetBoolean(1), Column: row.GetValue(2) as string, Collation: row.GetString(3), IsPrimary: row.GetString(4) == "pk", Sql: row.GetString(5)), ("table", name));
        var keys = indexes.GroupBy(part => part.Index).Select(index =>
        {
            var (first, isPlain) = (index.First(), index.All(part => columns.Any(column => column.Name == part.Column && !column.IsGenerated)));
            var named = columns.Where(column => index.Any(part => part.Column == column.Name) || ((!isPlain || first.IsPartial) && MayName(first.Sql, column.Name))).ToList();
            var filter = first.IsPartial ? Filter().Match(first.Sql) : null;
            return new UniqueIndex(
                isPlain && filter?.Success != false ? new UniqueKey([.. index.Select(part => (part.Column!, (string?)part.Collation))], filter?.Groups[1].Value) : null,
                [.. (named.Any(column => column.IsGenerated) ? columns : named).Select(column => column.Name)]);
        });

        // An INTEGER PRIMARY KEY is the row's id, and has no index.
        var rowId = columns.Where(column => column.IsKey && !indexes.Any(part => part.IsPrimary)).Select(column => new UniqueIndex(new UniqueKey([(column.Name, null)]), [column.Name]));
        var isWatched = SqliteWatchScript.RowTriggers.All(kind => triggers.ContainsKey(SqliteWatchScript.TriggerName(kind, name)));
        return new SqliteTable(
            wanted, name, isWatched ? RelationState.Watched : RelationState.NotInstalled, triggers, columns.Select(column => column.Name).ToHashSet(StringComparer.OrdinalIgnoreCase), [.. keys, .. rowId]);
    }

    // A name that holds a quote is spelled otherwise in SQL.
    private static bool MayName(string sql, string column) => sql.Contains(column, StringComparison.OrdinalIgnoreCase) || column.AsSpan().ContainsAny("\"'`");

    [GeneratedRegex(@"\A[^(]*\([^()]*\)\s*WHERE\b(.+)\z", RegexOptions.IgnoreCase | RegexOptions.Singleline)]
    private static partial Regex Filter();
}
