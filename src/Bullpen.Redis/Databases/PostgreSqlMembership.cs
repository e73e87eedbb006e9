using System.Data.Common;

namespace Bullpen.Redis.Databases;

/// <summary>The membership table on PostgreSQL, where a fence is an advisory lock.</summary>
internal sealed class PostgreSqlMembership : Dialect
{
    public override string Table => "public.bullpen_nodes";

    public override string Script => """
        -- Bullpen lists the running nodes here. Each needs SELECT, INSERT, UPDATE and DELETE on it.
        -- Leave its rows to the nodes. To remove it, stop them all, then drop it.
        DO $$
        BEGIN
            PERFORM pg_advisory_xact_lock(hashtext('bullpen_nodes'));
            IF NOT EXISTS (SELECT FROM pg_tables WHERE schemaname = 'public' AND tablename = 'bullpen_nodes') THEN
                CREATE TABLE public.bullpen_nodes (
                    id bigint PRIMARY KEY,
                    name text NOT NULL,
                    beat bigint NOT NULL,
                    mode text NOT NULL,
                    holds text NOT NULL,
                    since bigint NOT NULL
                );
            END IF;
        END $$;
        """;

    public override string Write => """
        INSERT INTO public.bullpen_nodes AS node (id, name, beat, mode, holds, since) VALUES (@id, @name, @beat, @mode, @holds, @beat)
        ON CONFLICT (id) DO UPDATE SET beat = @beat, mode = @mode, holds = @holds WHERE node.beat < @beat
        """;

    public override string Delete => "DELETE FROM public.bullpen_nodes WHERE id = @id AND beat <= @beat AND pg_try_advisory_xact_lock(@id)";

    public override string Fence(long node) => FormattableString.Invariant($"SELECT pg_advisory_xact_lock_shared({node})");

    // No such table, or no such database.
    public override bool IsMissing(DbException error, bool wasReached) => error.SqlState is "42P01" or "3D000";

    // Class 42 is for syntax and rights, and class 28 for logins.
    public override bool IsRefusal(DbException error) => error.SqlState is ['4', '2', ..] or ['2', '8', ..];
}
