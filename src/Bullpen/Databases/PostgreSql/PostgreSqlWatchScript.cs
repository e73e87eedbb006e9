using System.Text;
using Bullpen.Coherence;
using static Bullpen.Databases.TriggerLog;

namespace Bullpen.Databases.PostgreSql;

/// <summary>
/// The objects on PostgreSQL. Triggers are per row, since only those reach new partitions and logical
/// replication. A writer only inserts into the log and never reads it, so under no isolation level
/// can it wait for another writer or conflict with one. That is why it stops at a full log, and does not prune.
/// </summary>
internal static class PostgreSqlWatchScript
{
    public const int MaxRowsPerTransaction = 256;
    public const int MaxEntries = 100_000;

    /// <summary>The first half of the key of our advisory locks.</summary>
    public const int LockClass = 0x42757761;
    public const int OverflowLock = 2;

    public const string PruningIsDue = "(SELECT last_value > 25000 FROM public.bullpen_entries) OR marked_at < now() - interval '1 hour'";

    public static readonly string InstallLock = $"DO $$ BEGIN PERFORM pg_advisory_xact_lock({LockClass}, 1); END $$;";

    public static readonly string Shared = $"""
        -- Bullpen's log of changed rows, for PostgreSQL 14 or later. Run it as the owner of the tables.
        -- Writers need no rights on these objects. An application that logs in as another role needs:
        --   GRANT SELECT ON public.bullpen_changes, public.bullpen_pruning, public.bullpen_entries, public.bullpen_overflows TO its_role;
        {InstallLock}

        DO $$
        BEGIN
          IF to_regclass('public.bullpen_changes') IS NULL THEN
            CREATE TABLE public.bullpen_changes (
              xid xid8 NOT NULL DEFAULT pg_current_xact_id(),
              table_name text NOT NULL,
              operation text NOT NULL,
              old_key text,
              new_key text,
              unchanged text);
            CREATE INDEX bullpen_changes_xid ON public.bullpen_changes (xid);
            ALTER TABLE public.bullpen_changes REPLICA IDENTITY FULL;
          END IF;

          -- What the snapshot "pruned" could see has left the log, and what "marked" could see goes next.
          IF to_regclass('public.bullpen_pruning') IS NULL THEN
            CREATE TABLE public.bullpen_pruning (id int PRIMARY KEY, pruned pg_snapshot NOT NULL, marked pg_snapshot NOT NULL, marked_at timestamptz NOT NULL);
          END IF;
          INSERT INTO public.bullpen_pruning VALUES (1, pg_current_snapshot(), pg_current_snapshot(), now()) ON CONFLICT DO NOTHING;

          -- The entries since the last pruning, and those that a full log left out.
          CREATE SEQUENCE IF NOT EXISTS public.bullpen_entries OWNED BY public.bullpen_changes.xid;
          CREATE SEQUENCE IF NOT EXISTS public.bullpen_overflows OWNED BY public.bullpen_changes.xid;
        END $$;

        -- Counts a transaction's rows in one table. Past {MaxRowsPerTransaction}, the table's trigger fires no more.
        CREATE OR REPLACE FUNCTION public.bullpen_count(counter text) RETURNS boolean LANGUAGE plpgsql AS $$
        DECLARE
          seen text := pg_catalog.concat(pg_catalog.current_setting(counter, true), '+');
        BEGIN
          RETURN pg_catalog.set_config(counter, CASE WHEN pg_catalog.length(seen) > {MaxRowsPerTransaction} THEN 'bulk' ELSE seen END, true) IS NOT NULL;
        END $$;
        GRANT EXECUTE ON FUNCTION public.bullpen_count(text) TO PUBLIC;

        -- Compares the stored bytes, which works for every type. A large value counts as changed, unread.
        CREATE OR REPLACE FUNCTION public.bullpen_same(anyelement, anyelement) RETURNS boolean LANGUAGE sql STABLE AS $$
          SELECT coalesce(pg_catalog.pg_column_size($2), 0) <= 8192 AND pg_catalog.record_image_eq(ROW($1), ROW($2))
        $$;

        CREATE OR REPLACE FUNCTION public.bullpen_log(counter text, table_name text, operation text, old_key text, new_key text, unchanged text)
        RETURNS void LANGUAGE plpgsql AS $$
        BEGIN
          IF current_setting(counter, true) = 'bulk, logged' OR to_regclass('public.bullpen_changes') IS NULL THEN
            RETURN;
          ELSIF current_setting(counter, true) = 'bulk' THEN
            PERFORM set_config(counter, 'bulk, logged', true);
            operation := 'ALL';
          END IF;

          IF nextval('public.bullpen_entries') <= {MaxEntries} THEN
            INSERT INTO public.bullpen_changes ({Columns}) VALUES ({Columns});
          ELSE
            -- No node is pruning. The lock is only ever shared: it shows the next one that this transaction is still open.
            PERFORM pg_try_advisory_xact_lock_shared({LockClass}, {OverflowLock});
            PERFORM nextval('public.bullpen_overflows');
          END IF;
        END $$;

        -- The nodes call this. It does nothing until it is due.
        CREATE OR REPLACE FUNCTION public.bullpen_prune() RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
        DECLARE
          horizon pg_snapshot;
        BEGIN
          SELECT marked INTO horizon FROM public.bullpen_pruning WHERE {PruningIsDue} FOR UPDATE SKIP LOCKED;
          IF FOUND THEN
            -- Entries from the future came with a dump of another server.
            DELETE FROM public.bullpen_changes WHERE pg_visible_in_snapshot(xid, horizon) OR xid >= pg_snapshot_xmax(pg_current_snapshot());
            UPDATE public.bullpen_pruning SET pruned = horizon, marked = pg_current_snapshot(), marked_at = now() WHERE id = 1;
            PERFORM setval('public.bullpen_entries', 1, false);
          END IF;
        END $$;
        GRANT EXECUTE ON FUNCTION public.bullpen_prune() TO PUBLIC;

        """;

    public static string Removal => """
        -- Removes Bullpen's log, and the triggers of every table that writes to it.
        DO $$
        DECLARE
          owned regprocedure;
        BEGIN
          -- Gives way to a writer before either could be taken for a deadlock. Run it again if it does.
          PERFORM set_config('lock_timeout', '500ms', true);
          FOR owned IN
            SELECT oid FROM pg_proc
            WHERE pronamespace = 'public'::regnamespace AND proname ~ '^bullpen_(watch_.*|count|same|log|prune)$'
          LOOP
            EXECUTE format('DROP FUNCTION %s CASCADE', owned);
          END LOOP;
          DROP TABLE IF EXISTS public.bullpen_changes, public.bullpen_pruning;
        END $$;

        """;

    /// <summary>Short enough for PostgreSQL, which would cut two long names to one.</summary>
    public static string FunctionName(WatchedTable table)
    {
        var readable = string.Concat(table.Name.Where(char.IsAsciiLetterOrDigit).Take(32)).ToLowerInvariant();
        var digest = Digest($"{table.Schema ?? "public"}.{table.Name}");
        return $"bullpen_watch_{readable}_{digest}";
    }

    public static string FunctionBody(WatchedTable table) => $"""

        DECLARE
          old_key text;
          new_key text;
          unchanged text;
        BEGIN
          BEGIN
            IF TG_OP <> 'INSERT' THEN
              old_key := {Key("OLD", table.OldKey)};
            END IF;
            IF TG_OP <> 'DELETE' THEN
              new_key := {Key("NEW", table.NewKey)};
            END IF;
            IF TG_OP = 'UPDATE' THEN
              unchanged := ''{string.Concat(table.Compared.Select(Comparison))};
            END IF;
          EXCEPTION WHEN OTHERS THEN
            NULL; -- A column was dropped or renamed. The entry says less, so the nodes invalidate more.
          END;
          PERFORM public.bullpen_log({Literal(Counter(table))}, TG_ARGV[0], TG_OP, old_key, new_key, unchanged);
          RETURN NULL;
        END

        """;

    /// <param name="table">What to log.</param>
    /// <param name="schema">Where the table lies, or null for the search path.</param>
    /// <param name="mayBeAbsent">Whether the name may turn out to be a view, or nothing.</param>
    public static string For(WatchedTable table, string? schema, bool mayBeAbsent)
    {
        var name = schema is null ? Quote(table.Name) : $"{Quote(schema)}.{Quote(table.Name)}";
        var counter = Literal(Counter(table));

        // psql goes on after an error, and a trigger whose owner may not write the log would fail every writer.
        var statements = $"""
            ASSERT has_table_privilege('public.bullpen_changes', 'INSERT'), 'Run this as the owner of public.bullpen_changes.';
            CREATE OR REPLACE FUNCTION public.{FunctionName(table)}() RETURNS trigger
            LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS {Dollars(FunctionBody(table))};
            CREATE OR REPLACE TRIGGER bullpen_watch AFTER INSERT OR UPDATE OR DELETE ON {name} FOR EACH ROW
              WHEN (CASE WHEN current_setting({counter}, true) LIKE 'bulk%' THEN false ELSE public.bullpen_count({counter}) END)
              EXECUTE FUNCTION public.{FunctionName(table)}({Literal(table.Name)});
            ALTER TABLE {name} ENABLE ALWAYS TRIGGER bullpen_watch;

            """;
        if (mayBeAbsent)
        {
            statements = $"IF {InstallCondition(table, name)} THEN\n{statements}END IF;\n";
        }

        return $"DO {Dollars($" BEGIN\n{statements}END ")};\n";
    }

    // A table that is only declared keeps a trigger that it has, which another model may need.
    private static string InstallCondition(WatchedTable table, string quotedName)
    {
        var id = $"to_regclass({Literal(quotedName)})";
        var isTable = $"EXISTS (SELECT FROM pg_class WHERE oid = {id} AND relkind IN ('r', 'p'))";
        var lacksTrigger = $"NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = {id} AND tgname = 'bullpen_watch')";
        return table.IsMapped ? isTable : $"{isTable} AND {lacksTrigger}";
    }

    private static string Counter(WatchedTable table) => $"bullpen.rows_{Digest(WatchedTable.CellName(table.Name))}";

    private static string Digest(string name) => $"{KeyHash.OfName(name):x16}";

    // %L runs the type's own output function, and no cast that the table's owner could define.
    private static string Key(string row, string[] columns)
    {
        if (columns.Length == 0)
        {
            return "NULL";
        }

        var format = string.Join(',', columns.Select(column => $"{Quote(column).Replace("%", "%%", StringComparison.Ordinal)}=%L"));
        var values = string.Join(", ", columns.Select(column => $"{row}.{Quote(column)}"));
        return $"format({Literal(format)}, {values})";
    }

    private static string Comparison(string column)
    {
        var name = Quote(column);
        return $"\n        || CASE WHEN public.bullpen_same(OLD.{name}, NEW.{name}) THEN {Literal($"{name},")} ELSE '' END";
    }

    // Means the same whatever a writer's standard_conforming_strings is.
    private static string Literal(string text)
    {
        var prefix = text.Contains('\\', StringComparison.Ordinal) ? "E" : "";
        var escaped = text.Replace("'", "''", StringComparison.Ordinal).Replace(@"\", @"\\", StringComparison.Ordinal);
        return $"{prefix}'{escaped}'";
    }

    private static string Dollars(string code)
    {
        var tag = new StringBuilder("$$");
        while (code.Contains(tag.ToString(), StringComparison.Ordinal))
        {
            tag.Insert(1, 'q');
        }

        return $"{tag}{code}{tag}";
    }
}
