using System.Data.Common;
using System.Globalization;
using Bullpen.Databases;
using Bullpen.Databases.PostgreSql;
using Bullpen.Databases.SqlServer;

namespace Bullpen.Redis.Membership;

/// <summary>The membership table's SQL for one kind of database. Its schema is spelled out, since logins differ in their default.</summary>
/// <param name="Table">The table's full name.</param>
/// <param name="Script">Makes the table unless it exists, also when several nodes run it at once.</param>
/// <param name="Write">Writes a node's row. A statement that timed out may land after a later one, and must not undo it.</param>
/// <param name="Delete">Deletes a row if its beat is unchanged and no transaction holds its fence.</param>
/// <param name="FenceFormat">Takes the fence of node {0} until the transaction ends.</param>
/// <param name="IsMissing">Whether an error says that the table or its database does not exist, given whether this node has ever reached it.</param>
internal sealed record Dialect(string Table, string Script, string Write, string Delete, string FenceFormat, Func<DbException, bool, bool> IsMissing)
{
    public static readonly Dialect PostgreSql = new(
        "public.bullpen_nodes",
        """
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
        """,
        """
        INSERT INTO public.bullpen_nodes AS node (id, name, beat, mode, holds, since) VALUES (@id, @name, @beat, @mode, @holds, @beat)
        ON CONFLICT (id) DO UPDATE SET beat = @beat, mode = @mode, holds = @holds WHERE node.beat < @beat
        """,
        "DELETE FROM public.bullpen_nodes WHERE id = @id AND beat <= @beat AND pg_try_advisory_xact_lock(@id)",
        "SELECT pg_advisory_xact_lock_shared({0})",
        (error, _) => error.SqlState is "42P01" or "3D000");

    public static readonly Dialect SqlServer = new(
        "dbo.bullpen_nodes",
        """
        -- Bullpen lists the running nodes here. Each needs SELECT, INSERT, UPDATE and DELETE on it.
        -- Leave its rows to the nodes. To remove it, stop them all, then drop it.
        EXEC sp_getapplock @Resource = N'bullpen_nodes', @LockMode = N'Exclusive', @LockOwner = N'Session';
        IF OBJECT_ID(N'dbo.bullpen_nodes', N'U') IS NULL
            CREATE TABLE dbo.bullpen_nodes (
                id bigint NOT NULL PRIMARY KEY,
                name nvarchar(300) NOT NULL,
                beat bigint NOT NULL,
                mode nvarchar(20) NOT NULL,
                holds nvarchar(max) NOT NULL,
                since bigint NOT NULL
            );
        EXEC sp_releaseapplock @Resource = N'bullpen_nodes', @LockOwner = N'Session';
        """,
        """
        UPDATE dbo.bullpen_nodes SET beat = @beat, mode = @mode, holds = @holds WHERE id = @id AND beat < @beat;
        IF @@ROWCOUNT = 0 AND NOT EXISTS (SELECT 1 FROM dbo.bullpen_nodes WHERE id = @id)
            INSERT INTO dbo.bullpen_nodes (id, name, beat, mode, holds, since) VALUES (@id, @name, @beat, @mode, @holds, @beat);
        """,
        """
        SET XACT_ABORT ON;
        DECLARE @won int, @fence nvarchar(255) = CONCAT(N'bullpen_node_', @id);
        BEGIN TRANSACTION;
        EXEC @won = sp_getapplock @Resource = @fence, @LockMode = N'Exclusive', @LockTimeout = 0;
        IF @won >= 0 DELETE FROM dbo.bullpen_nodes WHERE id = @id AND beat <= @beat;
        COMMIT;
        """,
        "IF @@TRANCOUNT > 0 EXEC sp_getapplock @Resource = N'bullpen_node_{0}', @LockMode = N'Shared', @LockTimeout = -1;",

        // 4060 is also what a login gets while its database fails over.
        (error, wasReached) => NumberOf(error) is 208 || (NumberOf(error) is 4060 && !wasReached));

    public string Read => $"SELECT id, name, beat, mode, holds, since FROM {Table}";

    public static Dialect? Find(string? provider) => DatabaseProfiles.For(provider) switch
    {
        PostgreSqlProfile => PostgreSql,
        SqlServerProfile => SqlServer,
        _ => null,
    };

    public static Dialect Require(string? provider) => Find(provider) ?? throw new CacheSetupException(
        DatabaseProfiles.For(provider) == DatabaseProfiles.Sqlite
            ? "SQLite is for one node. Remove Redis:ConnectionString, or move to PostgreSQL or SQL Server."
            : $"Several nodes need PostgreSQL or SQL Server, not {provider}. Remove Redis:ConnectionString.");

    /// <summary>Whether the database answered, and said no: SQLSTATE classes 42 and 28, or SQL Server's like.</summary>
    public static bool IsRefusal(DbException error) => error.SqlState is ['4', '2', ..] or ['2', '8', ..] || NumberOf(error) is 229 or 262 or 18456;

    public string Fence(long node) => string.Format(CultureInfo.InvariantCulture, FenceFormat, node);

    private static int? NumberOf(DbException error) => SqlServerProfile.NumberOf(error);
}
