using System.Data.Common;
using Bullpen.Databases.MySql;

namespace Bullpen.Redis.Databases;

/// <summary>
/// The membership table on MySQL, whose named locks outlast a transaction. So a fence is a shared lock on a row of a second table,
/// whose rows never change. Two nodes may share a row, which only delays the removal of one while the other holds its fence.
/// </summary>
internal sealed class MySqlMembership : Dialect
{
    private const int Fences = 1000;

    public override string Table => "bullpen_nodes";

    public override string Script => $"""
        -- Bullpen lists the running nodes here. Each needs SELECT, INSERT, UPDATE and DELETE on both tables.
        -- Leave their rows to the nodes. To remove them, stop all nodes, then drop both.
        CREATE TABLE IF NOT EXISTS bullpen_fences (id int NOT NULL PRIMARY KEY) ENGINE = InnoDB;
        INSERT IGNORE INTO bullpen_fences (id)
            WITH RECURSIVE numbers (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers WHERE n < {Fences - 1})
            SELECT n FROM numbers WHERE NOT EXISTS (SELECT 1 FROM bullpen_fences WHERE id = n);
        CREATE TABLE IF NOT EXISTS bullpen_nodes (
            id bigint NOT NULL PRIMARY KEY,
            name varchar(300) NOT NULL,
            beat bigint NOT NULL,
            mode varchar(20) NOT NULL,
            holds longtext NOT NULL,
            since bigint NOT NULL
        ) ENGINE = InnoDB CHARACTER SET utf8mb4;
        """;

    // Each assignment sees those before it, so the heartbeat comes last. The COMMIT is for a server whose autocommit is off.
    public override string Write => """
        INSERT INTO bullpen_nodes (id, name, beat, mode, holds, since) VALUES (@id, @name, @beat, @mode, @holds, @beat)
        ON DUPLICATE KEY UPDATE mode = IF(beat < @beat, @mode, mode), holds = IF(beat < @beat, @holds, holds), beat = GREATEST(beat, @beat);
        COMMIT
        """;

    public override string Delete => $"""
        DELETE FROM bullpen_nodes WHERE id = @id AND beat <= @beat
            AND EXISTS (SELECT 1 FROM bullpen_fences WHERE id = ABS(@id % {Fences}) FOR UPDATE SKIP LOCKED);
        COMMIT
        """;

    public override IEnumerable<string> Checks => [.. base.Checks, "SELECT 1 FROM bullpen_fences WHERE 1 = 0 FOR UPDATE"];

    public override string Fence(long node) =>
        FormattableString.Invariant($"SELECT 1 FROM bullpen_fences WHERE id = {Math.Abs(node % Fences)} FOR SHARE");

    // No such table, or no such database.
    public override bool IsMissing(DbException error, bool wasReached) => NumberOf(error) is 1146 or 1049;

    // No right on the database, a failed login, or no right on the table or a column.
    public override bool IsRefusal(DbException error) => NumberOf(error) is 1044 or 1045 or 1142 or 1143;

    // The driver wraps an error that it meets while logging in.
    private static int? NumberOf(DbException error) => MySqlProfile.NumberOf(error.InnerException as DbException ?? error);
}
