using static Bullpen.Databases.TriggerLog;

namespace Bullpen.Databases.Sqlite;

/// <summary>
/// The objects on SQLite. They use no function or collation that the stock shell lacks, and no constraint that a
/// statement's conflict clause could override.
/// </summary>
internal static class SqliteWatchScript
{
    public const int MaxEntries = 10_000;

    public static readonly string[] RowTriggers = ["insert", "update", "delete"];

    private static readonly string[] AllTriggers = [.. RowTriggers, "preinsert", "preupdate"];

    public static string Shared => $"""
        -- Bullpen's log of changed rows. The nonce tells an entry from one with the same id in a restored copy.
        CREATE TABLE IF NOT EXISTS bullpen_changes (
          id INTEGER PRIMARY KEY,
          nonce INTEGER DEFAULT (random()),
          table_name TEXT,
          operation TEXT,
          old_key TEXT,
          new_key TEXT,
          unchanged TEXT);
        INSERT INTO bullpen_changes (table_name, operation) SELECT 'bullpen_changes', 'ALL' WHERE NOT EXISTS (SELECT 1 FROM bullpen_changes);

        -- Keeps the last {MaxEntries} entries. Of the older ones each table keeps one, which stands for all of its rows.
        CREATE TRIGGER IF NOT EXISTS bullpen_prune AFTER INSERT ON bullpen_changes WHEN NEW.id % 1000 = 0
        BEGIN
          DELETE FROM bullpen_changes WHERE id <= NEW.id - {MaxEntries}
            AND id NOT IN (SELECT max(id) FROM bullpen_changes WHERE id <= NEW.id - {MaxEntries} GROUP BY table_name);
          UPDATE bullpen_changes SET operation = 'ALL' WHERE id <= NEW.id - {MaxEntries};
        END;

        """;

    public static string TriggerName(string kind, string table) => $"bullpen_{kind}_{table}";

    public static bool IsTriggerName(string name, string table) =>
        AllTriggers.Any(kind => name.Equals(TriggerName(kind, table), StringComparison.OrdinalIgnoreCase));

    public static string Drop(IEnumerable<string> triggers) =>
        string.Concat(triggers.Select(trigger => $"DROP TRIGGER IF EXISTS {Quote(trigger)};\n"));

    public static string DropAll(string table) => Drop(AllTriggers.Select(kind => TriggerName(kind, table)));

    // SQLite has no conditional DDL. The shell skips the rest of a line after an error, and a migration stops.
    public static string Removal(IEnumerable<string> tables) => $"""
        -- Removes Bullpen's triggers, and then their log.
        {string.Concat(tables.Select(DropAll))}
        -- A trigger without its log would fail every write, so the log stays while another model's trigger is left.
        CREATE TEMP TABLE IF NOT EXISTS bullpen_guard (others CONSTRAINT "drop the other triggers named bullpen_* first" CHECK (others = 0));
        INSERT INTO bullpen_guard SELECT count(*) FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'bullpen_*' AND tbl_name <> 'bullpen_changes'; DROP TABLE IF EXISTS bullpen_changes;
        DROP TABLE bullpen_guard;

        """;

    /// <summary>Each statement as SQLite keeps it, so that it can be compared.</summary>
    /// <param name="table">What to log.</param>
    /// <param name="uniqueKeys">Those by which a REPLACE may delete a row.</param>
    /// <param name="exists">Whether the table has a column. A trigger on one that it lacks would fail every write.</param>
    public static List<string> Triggers(WatchedTable table, IEnumerable<UniqueKey> uniqueKeys, Func<string, bool> exists)
    {
        var oldKey = table.OldKey.Where(exists).ToArray();
        var before = Key("OLD.", oldKey);
        var after = Key("NEW.", [.. table.NewKey.Where(exists)]);
        var unchanged = Unchanged([.. table.Compared.Where(exists)]);
        List<string> triggers =
        [
            Trigger(table, "insert", "AFTER INSERT", $"VALUES ({Entry(table, "INSERT", after: after)})"),
            Trigger(table, "update", "AFTER UPDATE", $"VALUES ({Entry(table, "UPDATE", before, after, unchanged)})"),
            Trigger(table, "delete", "AFTER DELETE", $"VALUES ({Entry(table, "DELETE", before)})"),
        ];

        var keys = uniqueKeys
            .Where(key => key.CanBeSearched)
            .DistinctBy(key => key.Condition)
            .OrderBy(key => key.Condition, StringComparer.Ordinal)
            .ToList();
        if (keys.Count > 0 && oldKey.Length > 0)
        {
            triggers.AddRange(ReplaceTriggers(table, oldKey, keys));
        }

        return triggers;
    }

    public static string Join(IEnumerable<string> triggers) => string.Concat(triggers.Select(trigger => $"{trigger};\n"));

    /// <summary>These log as deleted each row that has the same unique key as the row about to be written.</summary>
    private static string[] ReplaceTriggers(WatchedTable table, string[] oldKey, List<UniqueKey> keys)
    {
        var inTheWay = "-- REPLACE deletes the rows in its way without firing their triggers.\n"
            + $"  SELECT {Entry(table, "DELETE", Key("t.", oldKey))} FROM {Quote(table.Name)} AS t\n"
            + $"  WHERE ({string.Join(" OR ", keys.Select(key => key.Condition))})";
        var isItself = string.Join(" AND ", oldKey.Select(column => $"t.{Quote(column)} IS OLD.{Quote(column)} COLLATE BINARY"));

        // Any column may bring a row into a partial index, and the row's id has other names.
        var columns = keys.SelectMany(key => key.Columns).Select(column => Quote(column.Name)).Distinct();
        var beforeUpdate = keys.Any(key => key.Filter is not null)
            ? "BEFORE UPDATE"
            : $"BEFORE UPDATE OF {string.Join(", ", columns.Concat(["rowid", "oid", "_rowid_"]))}";
        return
        [
            Trigger(table, "preinsert", "BEFORE INSERT", inTheWay),
            Trigger(table, "preupdate", beforeUpdate, $"{inTheWay} AND NOT ({isItself})"),
        ];
    }

    private static string Trigger(WatchedTable table, string kind, string when, string entries) =>
        $"CREATE TRIGGER {Quote(TriggerName(kind, table.Name))} {when} ON {Quote(table.Name)}\n"
        + $"BEGIN\n  INSERT INTO bullpen_changes ({Columns})\n  {entries};\nEND";

    private static string Entry(
        WatchedTable table, string operation, string before = "NULL", string after = "NULL", string unchanged = "NULL") =>
        $"{Literal(table.Name)}, '{operation}', {before}, {after}, {unchanged}";

    private static string Key(string row, string[] columns)
    {
        string Item(string column, int place)
        {
            var separator = place > 0 ? "," : "";
            return $"{Literal($"{separator}{Quote(column)}=")} || quote({row}{Quote(column)})";
        }

        return columns.Length == 0 ? "NULL" : string.Join(" || ", columns.Select(Item));
    }

    // OLD and NEW resolve to the trigger's own rows before the stand-ins. Were that ever to change,
    // every column would count as changed, since the stand-ins differ in all of them.
    private static string Unchanged(string[] columns)
    {
        if (columns.Length == 0)
        {
            return "NULL";
        }

        string StandIn(int value) => $"(SELECT {string.Join(", ", columns.Select(column => $"{value} AS {Quote(column)}"))})";

        var comparisons = columns.Select(Quote)
            .Select(name => $"\n    || CASE WHEN OLD.{name} IS NEW.{name} COLLATE BINARY THEN {Literal($"{name},")} ELSE '' END");
        return $"(SELECT (SELECT ''{string.Concat(comparisons)})\n"
            + "    -- Read only for a column that the table has lost, so that DROP COLUMN still works.\n"
            + $"    FROM {StandIn(0)} AS OLD,\n"
            + $"         {StandIn(1)} AS NEW)";
    }

    private static string Literal(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";
}

/// <summary>The columns of a unique index, each with the collation that it is compared by, and its condition if it is partial.</summary>
internal sealed record UniqueKey((string Name, string? Collation)[] Columns, string? Filter = null)
{
    private static readonly string[] UnsafeInTrigger = [".", "--", "/*", ";"];

    /// <summary>Whether the condition means the same in a trigger, where the table has another name and more SQL follows.</summary>
    public bool CanBeSearched => Filter is null || !UnsafeInTrigger.Any(sign => Filter.Contains(sign, StringComparison.Ordinal));

    /// <summary>Finds the row that has the new row's values.</summary>
    public string Condition
    {
        get
        {
            var isSame = string.Join(" AND ", Columns.Select(column => Comparison(column.Name, column.Collation)));
            return Filter is null ? $"({isSame})" : $"({isSame} AND ({Filter.Trim()}))";
        }
    }

    private static string Comparison(string column, string? collation) =>
        $"t.{Quote(column)} = NEW.{Quote(column)} COLLATE {Quote(collation?.ToUpperInvariant() ?? "BINARY")}";
}
