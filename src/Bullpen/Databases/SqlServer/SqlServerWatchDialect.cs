using System.Data;
using System.Data.Common;
using System.Globalization;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Databases.SqlServer;

/// <summary>Change Tracking numbers transactions as they commit, and cleans up by itself.</summary>
internal sealed class SqlServerWatchDialect : WatchDialect
{
    private const int FirstKeyOrdinal = 4;

    // Held by the session, since ALTER DATABASE cannot run in a transaction.
    private const string InstallLock = """
        DECLARE @result int;
        EXEC @result = sp_getapplock @Resource = N'bullpen_watch', @LockMode = 'Exclusive', @LockOwner = 'Session';
        IF @result < 0 THROW 50000, N'The lock for installing was not granted.', 1;
        """;

    private const string InstallUnlock = "EXEC sp_releaseapplock @Resource = N'bullpen_watch', @LockOwner = 'Session';";

    public override string Script(IReadOnlyList<WatchedTable> tables, IRelationalModel model) =>
        string.Join('\n', tables.Select(table => SqlServerWatchScript.Enable(table.Schema, table.Name)).Prepend(SqlServerWatchScript.Shared));

    public override string RemovalScript(IReadOnlyList<WatchedTable> tables) => SqlServerWatchScript.Removal(tables);

    public override int Install(SqlRunner sql, IReadOnlyList<WatchedTable> tables)
    {
        var untracked = Installable(Inspect(sql, tables)).Where(found => found.State == RelationState.NotInstalled).ToList();
        if (untracked.Count == 0 && ReadDatabase(sql).Faults.Length == 0)
        {
            return 0;
        }

        sql.Execute(InstallLock);
        try
        {
            sql.Execute(SqlServerWatchScript.Shared);
            untracked.ForEach(found => sql.Execute(SqlServerWatchScript.Enable(found.Schema, found.Name)));
            return untracked.Count;
        }
        finally
        {
            sql.CleanUp(InstallUnlock);
        }
    }

    public override PollResult Read(SqlRunner sql, IReadOnlyList<WatchedTable> tables, string? position, bool isUnbroken)
    {
        var (faults, fork) = ReadDatabase(sql);
        ThrowIfAny(faults);
        try
        {
            return sql.InTransaction(IsolationLevel.Snapshot, () =>
            {
                var now = sql.Query(SqlServerWatchScript.CurrentVersion, row => row.GetInt64(0))[0];
                var found = Inspect(sql, tables);
                var denied = found.Where(table => table is { IsDenied: true, Wanted.IsMapped: true }).Select(table => table.DisplayName).Distinct().ToList();
                ThrowIfAny(denied.Count == 0 ? [] : [$"The login needs SELECT and VIEW CHANGE TRACKING on {string.Join(", ", denied)}."]);

                var last = 0L;
                var gap = position?.Split(' ') is not [var lastFork, var version] || !long.TryParse(version, NumberStyles.None, CultureInfo.InvariantCulture, out last) ? Gaps.NoPosition
                    : lastFork != (fork ?? "") || now < last || (fork is null && !isUnbroken) ? Gaps.OtherDatabase
                    : null;
                return new PollResult($"{fork} {now}", gap, found, gap is null ? ChangesSince(sql, found, last, now) : []);
            });
        }
        finally
        {
            sql.CleanUp(SqlServerWatchScript.ResetIsolation);
        }
    }

    private static (string[] Faults, string? Fork) ReadDatabase(SqlRunner sql) => sql.Query(SqlServerWatchScript.Database, row => (
        row.GetInt32(0) == 0 ? [$"CHANGE_TRACKING is off for the database. {Remedy}"] : row.GetInt32(1) == 0 ? [$"ALLOW_SNAPSHOT_ISOLATION is off for the database. {Remedy}"] : Array.Empty<string>(),
        row.GetValue(2) as string))[0];

    private static List<Found> Inspect(SqlRunner sql, IReadOnlyList<WatchedTable> tables) => tables.Count == 0 ? [] : sql.Query(SqlServerWatchScript.Catalog(tables), row =>
    {
        var (hasKey, validFrom) = (row.GetInt32(4) == 1, row.GetValue(6) as long?);
        var isDenied = hasKey && row.GetInt32(7) == 0;
        var state = !hasKey ? RelationState.Unwatchable : validFrom is null || isDenied ? RelationState.NotInstalled : RelationState.Watched;
        return new Found(tables[row.GetInt32(0)], row.GetString(1), row.GetString(2), state, row.GetString(5), row.GetInt32(3), validFrom, isDenied);
    });

    // A table's oldest valid version rises when it is truncated, or cleaned up.
    private static List<Change> ChangesSince(SqlRunner sql, List<Found> found, long last, long now)
    {
        var watched = found.Where(table => table.State == RelationState.Watched).ToLookup(table => table.ValidFrom <= last);
        List<Change> changes = [.. watched[false].Select(table => new Change(table.Name, ChangeKind.All))];
        if (now == last || !watched[true].Any())
        {
            return changes;
        }

        var tables = Describe(sql, [.. watched[true]]);
        var rows = sql.Query(string.Concat(tables.Select((table, place) => SqlServerWatchScript.Changes(place, table))), row => ReadChange(row, tables[row.GetInt32(0)]), ("last", last));
        foreach (var table in rows.GroupBy(row => row[0].Table))
        {
            changes.AddRange(table.Count() > Change.MaxPerTable ? [new Change(table.Key, ChangeKind.All)] : table.SelectMany(row => row));
        }

        return changes;
    }

    private static List<TrackedTable> Describe(SqlRunner sql, List<Found> found)
    {
        var columns = sql.Query(
            SqlServerWatchScript.Columns(found.Select(table => table.Id).Distinct()),
            row => (Table: row.GetInt32(0), Name: row.GetString(1), Id: row.GetInt32(2), IsComputed: row.GetBoolean(3), IsKey: row.GetBoolean(4))).ToLookup(column => column.Table);
        return
        [
            .. from same in found.GroupBy(table => table.Id)
               let own = columns[same.Key]
               let keys = same.SelectMany(table => table.Wanted.NewKey).ToHashSet()
               let compared = same.SelectMany(table => table.Wanted.Compared).ToHashSet()
               select new TrackedTable(
                   same.First().Schema!,
                   same.First().Name,
                   [.. own.Where(column => column.IsKey).Select(column => column.Name)],
                   [.. own.Where(column => !column.IsKey && keys.Contains(column.Name)).Select(column => column.Name)],

                   // A computed column is never reported as changed.
                   [.. own.Where(column => !column.IsComputed && compared.Contains(column.Name)).Select(column => (column.Name, column.Id))]),
        ];
    }

    private static Change[] ReadChange(DbDataReader row, TrackedTable table)
    {
        // Row-level security may hide the row from this login. Its other keys are then unknown, not null.
        var known = table.PrimaryKey.Concat(row.GetInt32(3) == 1 ? table.OtherKeys : []);
        var after = known.Index().ToDictionary(column => column.Item, column => row.IsDBNull(FirstKeyOrdinal + column.Index) ? null : row.GetValue(FirstKeyOrdinal + column.Index));
        var before = table.PrimaryKey.ToDictionary(column => column, column => after[column]);
        var (deleted, inserted) = (new Change(table.Name, ChangeKind.Delete, Old: before), new Change(table.Name, ChangeKind.Insert, New: after));
        List<string> unchanged = row.GetValue(2) is string digits ? [.. table.Compared.Where((_, i) => digits[i] == '0').Select(column => column.Name)] : [];
        return row.GetString(1) switch
        {
            "D" => [deleted],
            "I" => [inserted],
            _ when unchanged.Except(table.PrimaryKey).Any() => [new Change(table.Name, ChangeKind.Update, before, after, unchanged)],

            // A row that was deleted and inserted again shows as an update of all its columns.
            _ => [deleted, inserted],
        };
    }

    private sealed record Found(WatchedTable Wanted, string? Schema, string Name, RelationState State, string Version, int Id, long? ValidFrom, bool IsDenied)
        : Relation(Wanted, Schema, Name, State, Version);
}
