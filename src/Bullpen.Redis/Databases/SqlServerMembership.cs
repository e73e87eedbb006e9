using System.Data.Common;
using Bullpen.Databases.SqlServer;

namespace Bullpen.Redis.Databases;

/// <summary>The membership table on SQL Server, where a fence is an application lock.</summary>
internal sealed class SqlServerMembership : Dialect
{
    public override string Table => "dbo.bullpen_nodes";

    public override string Script => """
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
        """;

    public override string Write => """
        UPDATE dbo.bullpen_nodes SET beat = @beat, mode = @mode, holds = @holds WHERE id = @id AND beat < @beat;
        IF @@ROWCOUNT = 0 AND NOT EXISTS (SELECT 1 FROM dbo.bullpen_nodes WHERE id = @id)
            INSERT INTO dbo.bullpen_nodes (id, name, beat, mode, holds, since) VALUES (@id, @name, @beat, @mode, @holds, @beat);
        """;

    public override string Delete => """
        SET XACT_ABORT ON;
        DECLARE @won int, @fence nvarchar(255) = CONCAT(N'bullpen_node_', @id);
        BEGIN TRANSACTION;
        EXEC @won = sp_getapplock @Resource = @fence, @LockMode = N'Exclusive', @LockTimeout = 0;
        IF @won >= 0 DELETE FROM dbo.bullpen_nodes WHERE id = @id AND beat <= @beat;
        COMMIT;
        """;

    public override string Fence(long node) => FormattableString.Invariant(
        $"IF @@TRANCOUNT > 0 EXEC sp_getapplock @Resource = N'bullpen_node_{node}', @LockMode = N'Shared', @LockTimeout = -1;");

    public override bool IsMissing(DbException error, bool wasReached) => SqlServerProfile.NumberOf(error) switch
    {
        // No such table.
        208 => true,

        // The database cannot be opened, which is also what a login gets while its database fails over.
        4060 => !wasReached,
        _ => false,
    };

    // No right on the table, no right to make it, or a failed login.
    public override bool IsRefusal(DbException error) => SqlServerProfile.NumberOf(error) is 229 or 262 or 18456;
}
