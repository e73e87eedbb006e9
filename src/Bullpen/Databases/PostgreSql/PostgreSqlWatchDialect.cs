using System.Data;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Databases.PostgreSql;

/// <summary>Reads the log and the catalog in one snapshot, and takes no lock on any of the application's tables.</summary>
internal sealed class PostgreSqlWatchDialect : WatchDialect
{
    private const string Lacks = """
        SELECT 'public.' || name, c.oid IS NULL
        FROM unnest(ARRAY['bullpen_changes', 'bullpen_pruning', 'bullpen_entries', 'bullpen_overflows']) name
        LEFT JOIN pg_class c ON c.relname = name::name AND c.relnamespace = to_regnamespace('public')
        WHERE c.oid IS NULL OR NOT (has_table_privilege(c.oid, 'SELECT') AND has_schema_privilege(c.relnamespace, 'USAGE'))
        UNION ALL
        SELECT 'public.' || name || '()', true
        FROM unnest(ARRAY['bullpen_count', 'bullpen_same', 'bullpen_log', 'bullpen_prune']) name
        WHERE NOT EXISTS (SELECT FROM pg_proc WHERE proname = name::name AND pronamespace = to_regnamespace('public'))
        """;

    // A restore or a failover may reuse transaction ids, and always brings another server process, database or log file.
    // Recovery from a crash keeps the process, may lose commits, and resets the statistics.
    private const string State = $"""
        SELECT concat_ws('/', extract(epoch FROM pg_postmaster_start_time()), extract(epoch FROM pg_stat_get_bgwriter_stat_reset_time()),
                 (SELECT oid FROM pg_database WHERE datname = current_database()),
                 (SELECT string_agg(relfilenode::text, '/' ORDER BY relname) FROM pg_class
                  WHERE oid IN ('public.bullpen_changes'::regclass, 'public.bullpen_pruning'::regclass,
                                'public.bullpen_overflows'::regclass))),
               pg_current_snapshot()::text, pruned::text, (SELECT (last_value + is_called::int)::text FROM public.bullpen_overflows),
               {PostgreSqlWatchScript.PruningIsDue}, pg_is_in_recovery()
        FROM public.bullpen_pruning
        """;

    // TRUNCATE, a rewrite, a renamed column, a new partition and a trigger switched off and on again each leave a new row version here.
    private const string Catalog = """
        WITH RECURSIVE wanted AS (SELECT * FROM unnest(@schemas, @names, @mapped) WITH ORDINALITY w(schema, name, is_mapped, place)),
        tree(place, name, root, member) AS (
          SELECT w.place, w.name, c.oid, c.oid
          FROM wanted w JOIN pg_class c ON c.relname = w.name::name JOIN pg_namespace n ON n.oid = c.relnamespace
          WHERE w.is_mapped AND c.relkind IN ('r', 'p', 'v', 'm', 'f')
            AND CASE w.schema WHEN '' THEN pg_table_is_visible(c.oid) ELSE n.nspname = w.schema::name END
          UNION
          SELECT w.place, w.name, c.oid, c.oid FROM wanted w JOIN pg_class c ON lower(c.relname) = lower(w.name COLLATE "C")
          WHERE NOT w.is_mapped AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.relpersistence <> 't' AND c.oid >= 16384
          UNION
          SELECT tree.place, tree.name, tree.root, i.inhrelid FROM tree JOIN pg_inherits i ON i.inhparent = tree.member)
        SELECT tree.place::int - 1, n.nspname::text, r.relname::text,
               bool_and(c.relkind IN ('r', 'p') AND c.relispartition = (c.oid <> r.oid)), bool_and(t.oid IS NOT NULL),
               md5(string_agg(concat_ws('/', c.oid, c.xmin, t.oid, t.xmin, p.xmin,
                 (SELECT sum(a.xmin::text::bigint) FROM pg_attribute a WHERE a.attrelid = c.oid)), ',' ORDER BY c.oid)),
               CASE WHEN @with_source THEN min(p.prosrc) END
        FROM tree JOIN pg_class r ON r.oid = tree.root JOIN pg_namespace n ON n.oid = r.relnamespace
        JOIN pg_class c ON c.oid = tree.member
        LEFT JOIN pg_trigger t ON t.tgrelid = c.oid AND t.tgname = 'bullpen_watch' AND t.tgenabled = 'A'
          AND lower(encode(t.tgargs, 'escape')) = lower(encode(convert_to(tree.name, getdatabaseencoding()), 'escape')) || chr(92) || '000'
        LEFT JOIN pg_proc p ON p.oid = t.tgfoid
        GROUP BY 1, 2, 3
        """;

    private static readonly string OpenOverflows = $"""
        SELECT 1 FROM pg_locks
        WHERE locktype = 'advisory' AND classid = {PostgreSqlWatchScript.LockClass}
          AND objid = {PostgreSqlWatchScript.OverflowLock} AND objsubid = 2
          AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
        LIMIT 1
        """;

    public override string Script(IReadOnlyList<WatchedTable> tables, IRelationalModel model) => string.Join('\n', tables
        .Select(table => PostgreSqlWatchScript.For(table, table.Schema, MayBeAbsent(table, model)))
        .Prepend(PostgreSqlWatchScript.Shared));

    public override string RemovalScript(IReadOnlyList<WatchedTable> tables) => PostgreSqlWatchScript.Removal;

    public override int Install(SqlRunner sql, IReadOnlyList<WatchedTable> tables)
    {
        var outdated = Outdated(sql, tables);
        if (outdated.Count == 0 && !sql.Query(Lacks, row => row.GetBoolean(1)).Contains(true))
        {
            return 0;
        }

        // A transaction for each table: one that locked two could deadlock with a writer.
        sql.InTransaction(IsolationLevel.ReadCommitted, () => sql.Execute(PostgreSqlWatchScript.Shared));
        var installed = 0;
        foreach (var found in outdated)
        {
            if (sql.InTransaction(IsolationLevel.ReadCommitted, () => InstallIfStillOutdated(sql, found)))
            {
                installed++;
            }
        }

        return installed;
    }

    public override PollResult Read(SqlRunner sql, IReadOnlyList<WatchedTable> tables, string? position, bool isUnbroken) =>
        sql.InTransaction(IsolationLevel.RepeatableRead, () => ReadInSnapshot(sql, tables, Position.Parse(position)));

    public override void Prune(SqlRunner sql) =>
        sql.InTransaction(IsolationLevel.ReadCommitted, () => sql.Execute("SET TRANSACTION READ WRITE; SELECT public.bullpen_prune()"));

    private static bool MayBeAbsent(WatchedTable table, IRelationalModel model) =>
        !table.IsMapped || table.Mappings[0].DeclaresSources || model.FindTable(table.Name, table.Schema)!.IsExcludedFromMigrations;

    // Asked again under the lock, since another node may just have done it.
    private static bool InstallIfStillOutdated(SqlRunner sql, Found found)
    {
        sql.Execute(PostgreSqlWatchScript.InstallLock);
        if (!Outdated(sql, [found.Wanted]).Any(now => now.Schema == found.Schema))
        {
            return false;
        }

        sql.Execute(PostgreSqlWatchScript.For(found.Wanted, found.Schema, mayBeAbsent: false));
        return true;
    }

    private static PollResult ReadInSnapshot(SqlRunner sql, IReadOnlyList<WatchedTable> tables, Position? last)
    {
        // Compiling the catalog's query would take far longer than running it.
        var lacks = sql.Query($"SET LOCAL jit = off; {Lacks}", row => (row.GetString(0), row.GetBoolean(1)));
        ThrowIfAny(Describe(lacks));
        var state = ReadState(sql);
        var now = state.Position;
        var gap = GapBetween(last, now);

        // Asked after the count of overflows, which a writer raises only once it holds the lock.
        var isUnsettled = gap is not null && sql.Query(OpenOverflows, _ => true).Count > 0;
        var changes = gap is null && last!.Seen != now.Seen ? ChangesBetween(sql, last, now) : [];
        var relations = Inspect(sql, tables, withSource: false);
        return new PollResult(isUnsettled ? null : now.ToString(), gap, relations, changes, state.NeedsPruning);
    }

    private static LogState ReadState(SqlRunner sql)
    {
        var states = sql.Query(State, row => new LogState(
            new Position(row.GetString(0), row.GetString(1), row.GetString(2), row.GetString(3)),
            NeedsPruning: row.GetBoolean(4),
            IsStandby: row.GetBoolean(5)));
        ThrowIfAny(states switch
        {
            [] => [$"The row of public.bullpen_pruning is missing. Drop that table. {Remedy}"],
            [{ IsStandby: true }] => [$"Its server is a standby. Set {nameof(BullpenContextOptions.IsReplica)} in UseBullpen."],
            _ => [],
        });
        return states[0];
    }

    private static List<Change> ChangesBetween(SqlRunner sql, Position last, Position now) =>
        TriggerLog.Read(sql, "public.bullpen_changes", $"{Snapshot.Parse(last.Seen)!.Unseen} AND xid < '{Snapshot.Parse(now.Seen)!.Next}'");

    private static string? GapBetween(Position? last, Position now)
    {
        if (last is null || Snapshot.Parse(last.Seen) is not { } seen)
        {
            return Gaps.NoPosition;
        }

        if (last.Identity != now.Identity || Snapshot.Parse(now.Seen)!.IsBefore(seen))
        {
            return Gaps.OtherDatabase;
        }

        if (last.Overflows != now.Overflows)
        {
            return Gaps.Overflowed;
        }

        return last.Pruned != now.Pruned && seen.IsBefore(Snapshot.Parse(now.Pruned)!) ? Gaps.Pruned : null;
    }

    private static List<string> Describe(List<(string Name, bool IsMissing)> lacks) =>
    [
        .. lacks.GroupBy(lack => lack.IsMissing, lack => lack.Name).Select(names => names.Key
            ? $"Missing: {string.Join(", ", names)}. {Remedy}"
            : $"The login needs USAGE on the schema public, and SELECT on {string.Join(", ", names)}."),
    ];

    private static List<Found> Outdated(SqlRunner sql, IReadOnlyList<WatchedTable> tables) =>
    [
        .. Installable(Inspect(sql, tables, withSource: true))
            .Where(found => found.State == RelationState.NotInstalled || found.Source != PostgreSqlWatchScript.FunctionBody(found.Wanted)),
    ];

    private static List<Found> Inspect(SqlRunner sql, IReadOnlyList<WatchedTable> tables, bool withSource) => sql.Query(
        Catalog,
        row => new Found(
            tables[row.GetInt32(0)],
            row.GetString(1),
            row.GetString(2),
            Relation.StateOf(canBeWatched: row.GetBoolean(3), isInstalled: row.GetBoolean(4)),
            row.GetString(5),
            row.GetValue(6) as string),
        ("schemas", tables.Select(table => table.Schema ?? "").ToArray()),
        ("names", tables.Select(table => table.Name).ToArray()),
        ("mapped", tables.Select(table => table.IsMapped).ToArray()),
        ("with_source", withSource));

    private sealed record Found(WatchedTable Wanted, string? Schema, string Name, RelationState State, string Version, string? Source)
        : Relation(Wanted, Schema, Name, State, Version);

    private sealed record LogState(Position Position, bool NeedsPruning, bool IsStandby);

    private sealed record Position(string Identity, string Seen, string Pruned, string Overflows)
    {
        public static Position? Parse(string? text) =>
            text?.Split(' ') is [var identity, var seen, var pruned, var overflows]
                ? new Position(identity, seen, pruned, overflows)
                : null;

        public override string ToString() => $"{Identity} {Seen} {Pruned} {Overflows}";
    }
}
