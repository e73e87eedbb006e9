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

    public override bool MergesChanges => true;

    public override string Script(IReadOnlyList<WatchedTable> tables, IRelationalModel model) => string.Join('\n', tables
        .Select(table => SqlServerWatchScript.Enable(table.Schema, table.Name))
        .Prepend(SqlServerWatchScript.Shared));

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
            foreach (var found in untracked)
            {
                sql.Execute(SqlServerWatchScript.Enable(found.Schema, found.Name));
            }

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
            var last = Position.Parse(position);
            return sql.InTransaction(IsolationLevel.Snapshot, () => ReadInSnapshot(sql, tables, last, fork, isUnbroken));
        }
        finally
        {
            sql.CleanUp(SqlServerWatchScript.ResetIsolation);
        }
    }

    private static PollResult ReadInSnapshot(
        SqlRunner sql, IReadOnlyList<WatchedTable> tables, Position? last, string? fork, bool isUnbroken)
    {
        var now = sql.Query(SqlServerWatchScript.CurrentVersion, row => row.GetInt64(0))[0];
        var found = Inspect(sql, tables);
        var denied = found.Where(table => table.IsDenied && table.Wanted.IsMapped).Select(table => table.DisplayName).Distinct().ToList();
        if (denied.Count > 0)
        {
            throw new CacheSetupException($"The login needs SELECT and VIEW CHANGE TRACKING on {string.Join(", ", denied)}.");
        }

        var gap = GapSince(last, fork, now, isUnbroken);
        var changes = gap is null ? ChangesSince(sql, found, last!.Version, now) : [];
        return new PollResult($"{fork} {now}", gap, found, changes);
    }

    private static string? GapSince(Position? last, string? fork, long now, bool isUnbroken)
    {
        if (last is null)
        {
            return Gaps.NoPosition;
        }

        // If the login cannot see the recovery fork, any break in the polls may hide a restore.
        var mayBeRestored = last.Fork != (fork ?? "") || now < last.Version || (fork is null && !isUnbroken);
        return mayBeRestored ? Gaps.OtherDatabase : null;
    }

    private static (string[] Faults, string? Fork) ReadDatabase(SqlRunner sql) =>
        sql.Query(SqlServerWatchScript.Database, row => (FaultsOf(row), row.GetValue(2) as string))[0];

    private static string[] FaultsOf(DbDataReader database)
    {
        if (database.GetInt32(0) == 0)
        {
            return [$"CHANGE_TRACKING is off for the database. {Remedy}"];
        }

        return database.GetInt32(1) == 0 ? [$"ALLOW_SNAPSHOT_ISOLATION is off for the database. {Remedy}"] : [];
    }

    private static List<Found> Inspect(SqlRunner sql, IReadOnlyList<WatchedTable> tables) =>
        tables.Count == 0 ? [] : sql.Query(SqlServerWatchScript.Catalog(tables), row => ReadFound(row, tables[row.GetInt32(0)]));

    private static Found ReadFound(DbDataReader row, WatchedTable wanted)
    {
        var hasKey = row.GetInt32(4) == 1;
        var validFrom = row.GetValue(6) as long?;
        var isDenied = hasKey && row.GetInt32(7) == 0;
        var state = Relation.StateOf(canBeWatched: hasKey, isInstalled: validFrom is not null && !isDenied);
        return new Found(wanted, row.GetString(1), row.GetString(2), state, row.GetString(5), row.GetInt32(3), validFrom, isDenied);
    }

    private static List<Change> ChangesSince(SqlRunner sql, List<Found> found, long last, long now)
    {
        // A table's oldest valid version rises when it is truncated, or cleaned up. Its earlier changes are then lost.
        var watched = found.FindAll(table => table.State == RelationState.Watched);
        var complete = watched.FindAll(table => table.ValidFrom <= last);
        var changes = watched.Where(table => table.ValidFrom > last).Select(table => new Change(table.Name, ChangeKind.All)).ToList();
        if (now == last || complete.Count == 0)
        {
            return changes;
        }

        var tables = Describe(sql, complete);
        var queries = string.Concat(tables.Select((table, place) => SqlServerWatchScript.Changes(place, table)));
        var rows = sql.Query(queries, row => ReadChange(row, tables[row.GetInt32(0)]), ("last", last));
        foreach (var table in rows.GroupBy(row => row[0].Table))
        {
            changes.AddRange(table.Count() > Change.MaxPerTable ? [new Change(table.Key, ChangeKind.All)] : table.SelectMany(row => row));
        }

        return changes;
    }

    private static List<TrackedTable> Describe(SqlRunner sql, List<Found> found)
    {
        var query = SqlServerWatchScript.Columns(found.Select(table => table.Id).Distinct());
        var columns = sql.Query(query, ReadColumn).ToLookup(column => column.Table);
        return [.. found.GroupBy(table => table.Id).Select(same => Describe([.. same], [.. columns[same.Key]]))];
    }

    private static TrackedTable Describe(List<Found> same, List<Column> columns)
    {
        var wantedKeys = same.SelectMany(table => table.Wanted.NewKey).ToHashSet();
        var wantedCompared = same.SelectMany(table => table.Wanted.Compared).ToHashSet();
        var primaryKey = columns.Where(column => column.IsKey);
        var otherKeys = columns.Where(column => !column.IsKey && wantedKeys.Contains(column.Name));

        // A computed column is never reported as changed.
        var compared = columns.Where(column => !column.IsComputed && wantedCompared.Contains(column.Name));
        return new TrackedTable(
            same[0].Schema!,
            same[0].Name,
            [.. primaryKey.Select(column => column.Name)],
            [.. otherKeys.Select(column => column.Name)],
            [.. compared.Select(column => (column.Name, column.Id))]);
    }

    private static Column ReadColumn(DbDataReader row) =>
        new(row.GetInt32(0), row.GetString(1), row.GetInt32(2), row.GetBoolean(3), row.GetBoolean(4));

    private static Change[] ReadChange(DbDataReader row, TrackedTable table)
    {
        object? KeyAt(int place) => row.IsDBNull(FirstKeyOrdinal + place) ? null : row.GetValue(FirstKeyOrdinal + place);

        // Row-level security may hide the row from this login. Its other keys are then unknown, not null.
        var isVisible = row.GetInt32(3) == 1;
        var known = isVisible ? table.PrimaryKey.Concat(table.OtherKeys) : table.PrimaryKey;
        var after = known.Index().ToDictionary(column => column.Item, column => KeyAt(column.Index));
        var before = table.PrimaryKey.ToDictionary(column => column, column => after[column]);
        var deleted = new Change(table.Name, ChangeKind.Delete, Old: before);
        var inserted = new Change(table.Name, ChangeKind.Insert, New: after);
        List<string> unchanged = row.GetValue(2) is string digits
            ? [.. table.Compared.Where((_, i) => digits[i] == '0').Select(column => column.Name)]
            : [];
        return row.GetString(1) switch
        {
            "D" => [deleted],
            "I" => [inserted],
            _ when unchanged.Except(table.PrimaryKey).Any() => [new Change(table.Name, ChangeKind.Update, before, after, unchanged)],

            // A row that was deleted and inserted again shows as an update of all its columns.
            _ => [deleted, inserted],
        };
    }

    private sealed record Found(
        WatchedTable Wanted, string? Schema, string Name, RelationState State, string Version, int Id, long? ValidFrom, bool IsDenied)
        : Relation(Wanted, Schema, Name, State, Version);

    private sealed record Column(int Table, string Name, int Id, bool IsComputed, bool IsKey);

    private sealed record Position(string Fork, long Version)
    {
        public static Position? Parse(string? text) =>
            text?.Split(' ') is [var fork, var digits]
            && long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var version)
                ? new Position(fork, version)
                : null;
    }
}
