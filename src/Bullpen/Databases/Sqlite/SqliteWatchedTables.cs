using System.Data.Common;
using System.Text.RegularExpressions;

namespace Bullpen.Databases.Sqlite;

/// <summary>A table as <c>sqlite_master</c> shows it.</summary>
/// <param name="Wanted">What was asked for.</param>
/// <param name="Name">Its real name.</param>
/// <param name="State">Whether its changes are logged.</param>
/// <param name="Triggers">The SQL of our triggers on it, by name.</param>
/// <param name="Columns">Those that it has.</param>
/// <param name="Indexes">The unique ones.</param>
internal sealed record SqliteTable(
    WatchedTable Wanted,
    string Name,
    RelationState State,
    Dictionary<string, string> Triggers,
    HashSet<string> Columns,
    UniqueIndex[] Indexes)
    : Relation(Wanted, null, Name, State, "schema")
{
    /// <summary>Those by which a REPLACE may delete a row that no entry names.</summary>
    public IEnumerable<UniqueIndex> Unsearched =>
        Indexes.Where(index => !(index.Key is { } key && Searches("preinsert", key) && Searches("preupdate", key)));

    private bool Searches(string trigger, UniqueKey key) =>
        Triggers.TryGetValue(SqliteWatchScript.TriggerName(trigger, Name), out var sql)
        && sql.Contains(key.Condition, StringComparison.OrdinalIgnoreCase);
}

/// <param name="Key">Null if it is on an expression or a generated column.</param>
/// <param name="Reads">The columns that it may be made of.</param>
internal sealed record UniqueIndex(UniqueKey? Key, string[] Reads);

/// <summary>Reads the schema.</summary>
internal static partial class SqliteWatchedTables
{
    private const string LogObjects = """
        SELECT 1 FROM sqlite_master WHERE (type, name) IN (VALUES ('table', 'bullpen_changes'), ('trigger', 'bullpen_prune'))
        """;

    private const string Objects = """
        SELECT tbl_name, type, name, sql, rootpage > 0 FROM sqlite_master
        WHERE type IN ('table', 'view') OR (type = 'trigger' AND name GLOB 'bullpen_*')
        """;

    private const string Columns = "SELECT name, pk > 0, hidden > 0 FROM pragma_table_xinfo(@table)";

    private const string Indexes = """
        SELECT i.name, i.partial, c.name, c.coll, i.origin,
               coalesce((SELECT sql FROM sqlite_master WHERE type = 'index' AND name = i.name), '')
        FROM pragma_index_list(@table) i, pragma_index_xinfo(i.name) c WHERE i."unique" AND c."key" ORDER BY i.name, c.seqno
        """;

    public static bool HasLog(SqlRunner sql) => sql.Query(LogObjects, _ => true).Count == 2;

    public static List<SqliteTable> Inspect(SqlRunner sql, IEnumerable<WatchedTable> tables)
    {
        var objects = sql.Query(Objects, ReadObject).ToLookup(found => found.Table, StringComparer.OrdinalIgnoreCase);
        return
        [
            .. from table in tables
               from found in objects[table.Name]
               where !found.IsTrigger && found.Name != "bullpen_changes"
               select found.IsStored && !found.Name.StartsWith("sqlite_", StringComparison.Ordinal)
                   ? Describe(sql, table, found.Name, TriggersAmong(objects[table.Name]))
                   : new SqliteTable(table, found.Name, RelationState.Unwatchable, [], [], []),
        ];
    }

    private static Dictionary<string, string> TriggersAmong(IEnumerable<SchemaObject> objects) =>
        objects.Where(found => found.IsTrigger).ToDictionary(found => found.Name, found => found.Sql, StringComparer.OrdinalIgnoreCase);

    private static SqliteTable Describe(SqlRunner sql, WatchedTable wanted, string name, Dictionary<string, string> triggers)
    {
        var columns = sql.Query(Columns, ReadColumn, ("table", name));
        var parts = sql.Query(Indexes, ReadIndexPart, ("table", name));
        var indexes = parts.GroupBy(part => part.Index).Select(index => DescribeIndex([.. index], columns)).ToList();

        // An INTEGER PRIMARY KEY is the row's id, and has no index.
        if (!parts.Any(part => part.IsPrimary))
        {
            var rowId = columns.Where(column => column.IsKey);
            indexes.AddRange(rowId.Select(column => new UniqueIndex(new UniqueKey([(column.Name, null)]), [column.Name])));
        }

        var isInstalled = SqliteWatchScript.RowTriggers.All(kind => triggers.ContainsKey(SqliteWatchScript.TriggerName(kind, name)));
        var names = columns.Select(column => column.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        return new SqliteTable(wanted, name, Relation.StateOf(canBeWatched: true, isInstalled), triggers, names, [.. indexes]);
    }

    private static UniqueIndex DescribeIndex(List<IndexPart> parts, List<Column> columns)
    {
        var first = parts[0];
        var isPlain = parts.All(part => columns.Any(column => column.Name == part.Column && !column.IsGenerated));
        var filter = first.IsPartial ? Filter().Match(first.Sql) : null;
        var key = isPlain && (filter is null || filter.Success)
            ? new UniqueKey([.. parts.Select(part => (part.Column!, (string?)part.Collation))], filter?.Groups[1].Value)
            : null;

        // An expression or a filter may read any column that its SQL names, and a generated column any column at all.
        var hasExpression = !isPlain || first.IsPartial;
        var named = columns.FindAll(
            column => parts.Any(part => part.Column == column.Name) || (hasExpression && MayName(first.Sql, column.Name)));
        var read = named.Any(column => column.IsGenerated) ? columns : named;
        return new UniqueIndex(key, [.. read.Select(column => column.Name)]);
    }

    // A name that holds a quote is spelled otherwise in SQL.
    private static bool MayName(string sql, string column) =>
        sql.Contains(column, StringComparison.OrdinalIgnoreCase) || column.AsSpan().ContainsAny("\"'`");

    private static SchemaObject ReadObject(DbDataReader row) =>
        new(row.GetString(0), row.GetString(1) == "trigger", row.GetString(2), row.GetString(3), row.GetBoolean(4));

    private static Column ReadColumn(DbDataReader row) => new(row.GetString(0), row.GetBoolean(1), row.GetBoolean(2));

    private static IndexPart ReadIndexPart(DbDataReader row) =>
        new(row.GetString(0), row.GetBoolean(1), row.GetValue(2) as string, row.GetString(3), row.GetString(4) == "pk", row.GetString(5));

    [GeneratedRegex(@"\A[^(]*\([^()]*\)\s*WHERE\b(.+)\z", RegexOptions.IgnoreCase | RegexOptions.Singleline)]
    private static partial Regex Filter();

    private sealed record SchemaObject(string Table, bool IsTrigger, string Name, string Sql, bool IsStored);

    private sealed record Column(string Name, bool IsKey, bool IsGenerated);

    /// <summary>One column of a unique index, or with no column one expression.</summary>
    private sealed record IndexPart(string Index, bool IsPartial, string? Column, string Collation, bool IsPrimary, string Sql);
}
