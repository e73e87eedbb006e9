using static Bullpen.Databases.TriggerLog;

namespace Bullpen.Databases.Sqlite;

/// <summary>The objects on SQLite. They use no function or collation that the stock shell lacks, and no constraint that a statement's conflict clause could override.</summary>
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

    public static string Drop(IEnumerable<string> triggers) => string.Concat(triggers.Select(trigger => $"DROP TRIGGER IF EXISTS {Quote(trigger)};\n"));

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
        var (name, oldKey, newKey) = (Quote(table.Name), table.OldKey.Where(exists).ToArray(), table.NewKey.Where(exists).ToArray());
        string Trigger(string kind, string when, string entry) =>
            $"CREATE TRIGGER {Quote(TriggerName(kind, table.Name))} {when} ON {name}\nBEGIN\n  INSERT INTO bullpen_changes ({Columns})\n  {entry};\nEND";
        string Entry(string operation, string before, string after, string unchanged) => $"{Literal(table.Name)}, '{operation}', {before}, {after}, {unchanged}";

        List<string> triggers =
        [
            Trigger("insert", "AFTER INSERT", $"VALUES ({Entry("INSERT", "NULL", Key("NEW.", newKey), "NULL")})"),
            Trigger("update", "AFTER UPDATE", $"VALUES ({Entry("UPDATE", Key("OLD.", oldKey), Key("NEW.", newKey), Unchanged([.. table.Compared.Where(exists)]))})"),
            Trigger("delete", "AFTER DELETE", $"VALUES ({Entry("DELETE", Key("OLD.", oldKey), "NULL", "NULL")})"),
        ];
        var keys = uniqueKeys.Where(key => key.CanBeSearched).DistinctBy(key => key.Condition).OrderBy(key => key.Condition, StringComparer.Ordinal).ToList();
        if (keys.Count > 0 && oldKey.Length > 0)
        {
            var inTheWay = $"-- REPLACE deletes the rows in its way without firing their triggers.\n  SELECT {Entry("DELETE", Key("t.", oldKey), "NULL", "NULL")} FROM {name} AS t\n  WHERE ({string.Join(" OR ", keys.Select(key => key.Condition))})";
            var isItself = string.Join(" AND ", oldKey.Select(column => $"t.{Quote(column)} IS OLD.{Quote(column)} COLLATE BINARY"));
            triggers.Add(Trigger("preinsert", "BEFORE INSERT", inTheWay));

            // Any column may bring a row into a partial index, and the row's id has other names.
            var columns = keys.SelectMany(key => key.Columns).Select(column => Quote(column.Name)).Distinct().Concat(["rowid", "oid", "_rowid_"]);
            triggers.Add(Trigger("preupdate", keys.Any(key => key.Filter is not null) ? "BEFORE UPDATE" : $"BEFORE UPDATE OF {string.Join(", ", columns)}", $"{inTheWay} AND NOT ({isItself})"));
        }

        return triggers;
    }

    public static string Join(IEnumerable<string> triggers) => string.Concat(triggers.Select(trigger => $"{trigger};\n"));

    private static string Key(string row, string[] columns) =>
        columns.Length == 0 ? "NULL" : string.Join(" || ", columns.Select((column, i) => $"{Literal($"{(i > 0 ? "," : "")}{Quote(column)}=")} || quote({row}{Quote(column)})"));

    // A name resolves to the trigger's own row first. Were that ever to change, every column would count as changed.
    private static string Unchanged(string[] columns)
    {
        string StandIn(int value) => $"(SELECT {string.Join(", ", columns.Select(column => $"{value} AS {Quote(column)}"))})";
        var comparisons = columns.Select(column => $"\n    || CASE WHEN OLD.{Quote(column)} IS NEW.{Quote(column)} COLLATE BINARY THEN {Literal($"{Quote(column)},")} ELSE '' END");
        return columns.Length == 0 ? "NULL"
            : $"(SELECT (SELECT ''{string.Concat(comparisons)})\n    -- Read only for a column that the table has lost, so that DROP COLUMN still works.\n    FROM {StandIn(0)} AS OLD,\n         {StandIn(1)} AS NEW)";
    }

    private static string Literal(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";
}

/// <summary>The columns of a unique index, each with the collation that it is compared by, and its condition if it is partial.</summary>
internal sealed record UniqueKey((string Name, string? Collation)[] Columns, string? Filter = null)
{
    /// <summary>Whether the condition means the same in a trigger, where the table has another name and more SQL follows.</summary>
    public bool CanBeSearched => !((string[])[".", "--", "/*", ";"]).Any(sign => Filter?.Contains(sign, StringComparison.Ordinal) == true);

    /// <summary>Finds the row that has the new row's values.</summary>
    public string Condition => $"({string.Join(" AND ", Columns.Select(column => $"t.{Quote(column.Name)} = NEW.{Quote(column.Name)} COLLATE {Quote(column.Collation?.ToUpperInvariant() ?? "BINARY")}"))}{(Filter is null ? "" : $" AND ({Filter.Trim()})")})";
}
