namespace Bullpen.Databases.SqlServer;

/// <summary>The statements for SQL Server's Change Tracking, which needs no object of ours.</summary>
internal static class SqlServerWatchScript
{
    public const string Shared = """
        -- Switches on Change Tracking for Bullpen. ALTER DATABASE cannot run in a transaction.
        -- The application's login needs SELECT and VIEW CHANGE TRACKING on each table, such as by:
        --   GRANT VIEW CHANGE TRACKING ON SCHEMA::dbo TO its_user;
        IF NOT EXISTS (SELECT 1 FROM sys.change_tracking_databases WHERE database_id = DB_ID())
          ALTER DATABASE CURRENT SET CHANGE_TRACKING = ON (CHANGE_RETENTION = 2 HOURS, AUTO_CLEANUP = ON);

        -- The nodes read the changes in a snapshot, so that they neither wait for a writer nor race the cleanup.
        IF NOT EXISTS (SELECT 1 FROM sys.databases WHERE name = DB_NAME() AND snapshot_isolation_state = 1)
          ALTER DATABASE CURRENT SET ALLOW_SNAPSHOT_ISOLATION ON;

        """;

    /// <summary>
    /// Whether tracking is on, whether snapshots are, and what a restore changes. Not every edition or login can see the
    /// last.
    /// </summary>
    public const string Database = """
        DECLARE @fork nvarchar(80);
        IF OBJECT_ID(N'sys.database_recovery_status') IS NOT NULL
          EXEC sp_executesql N'SELECT @fork = CONCAT(database_guid, N''/'', recovery_fork_guid)
            FROM sys.database_recovery_status WHERE database_id = DB_ID()', N'@fork nvarchar(80) OUTPUT', @fork OUTPUT;
        SELECT CASE WHEN CHANGE_TRACKING_CURRENT_VERSION() IS NULL THEN 0 ELSE 1 END,
               (SELECT COUNT(*) FROM sys.databases WHERE name = DB_NAME() AND snapshot_isolation_state = 1),
               NULLIF(@fork, N'/');
        """;

    public const string CurrentVersion = "SELECT CHANGE_TRACKING_CURRENT_VERSION();";

    /// <summary>SqlClient would hand the snapshot level on to the connection's next user.</summary>
    public const string ResetIsolation = "SET TRANSACTION ISOLATION LEVEL READ COMMITTED;";

    public static string Enable(string? schema, string table) => $"""
        IF OBJECTPROPERTY(OBJECT_ID({Literal(Name(schema, table))}), 'TableHasPrimaryKey') = 1 AND NOT {IsTracked(schema, table)}
          ALTER TABLE {Name(schema, table)} ENABLE CHANGE_TRACKING WITH (TRACK_COLUMNS_UPDATED = ON);

        """;

    public static string Removal(IEnumerable<WatchedTable> tables) => $"""
        -- Switches off Change Tracking. Leave out any table that another program tracks too.
        {string.Concat(tables.Select(table => Disable(table.Schema, table.Name)))}
        -- ALTER DATABASE cannot run in a transaction. Snapshot isolation stays allowed, since others may use it.
        IF EXISTS (SELECT 1 FROM sys.change_tracking_databases WHERE database_id = DB_ID()) AND NOT EXISTS (SELECT 1 FROM sys.change_tracking_tables)
          ALTER DATABASE CURRENT SET CHANGE_TRACKING = OFF;

        """;

    /// <summary>A row for each table or view found, with the place of the name that it was found by.</summary>
    public static string Catalog(IReadOnlyList<WatchedTable> tables) => $"""
        SELECT w.place, SCHEMA_NAME(o.schema_id), o.name, o.object_id, ISNULL(OBJECTPROPERTY(o.object_id, 'TableHasPrimaryKey'), 0),
               CONCAT(o.object_id, N'/', CONVERT(nvarchar(30), o.modify_date, 126), N'/', t.begin_version), t.min_valid_version,
               ISNULL(HAS_PERMS_BY_NAME(n.path, 'OBJECT', 'VIEW CHANGE TRACKING'), 0)
                 * ISNULL(HAS_PERMS_BY_NAME(n.path, 'OBJECT', 'SELECT'), 0)
        FROM (VALUES {string.Join(", ", tables.Select(WantedRow))}) AS w (place, path, name)
        JOIN sys.objects AS o ON o.type IN ('U', 'V', 'SN', 'ET') AND (o.object_id = OBJECT_ID(w.path) OR LOWER(o.name) = LOWER(w.name))
        CROSS APPLY (SELECT QUOTENAME(SCHEMA_NAME(o.schema_id)) + N'.' + QUOTENAME(o.name)) AS n (path)
        LEFT JOIN sys.change_tracking_tables AS t ON t.object_id = o.object_id;
        """;

    public static string Columns(IEnumerable<int> tables) => $"""
        SELECT c.object_id, c.name, c.column_id, c.is_computed, CAST(CASE WHEN k.column_id IS NULL THEN 0 ELSE 1 END AS bit)
        FROM sys.columns AS c
        LEFT JOIN sys.indexes AS i ON i.object_id = c.object_id AND i.is_primary_key = 1
        LEFT JOIN sys.index_columns AS k
          ON k.object_id = i.object_id AND k.index_id = i.index_id AND k.column_id = c.column_id AND k.key_ordinal > 0
        WHERE c.object_id IN ({string.Join(", ", tables)});
        """;

    /// <summary>
    /// The rows changed since <c>@last</c>: the table's place, the operation, a digit for each compared column or
    /// null if any may have changed, whether the row is there to be read, its primary key, and its other keys.
    /// </summary>
    public static string Changes(int place, TrackedTable table)
    {
        var name = Name(table.Schema, table.Name);
        var digits = table.Compared
            .Select(column => $" + CAST(CHANGE_TRACKING_IS_COLUMN_IN_MASK({column.Id}, c.SYS_CHANGE_COLUMNS) AS char(1))");
        var values = table.PrimaryKey.Select(column => $"c.{Quote(column)}").Concat(table.OtherKeys.Select(column => $"t.{Quote(column)}"));
        return $"""
            SELECT TOP ({Change.MaxPerTable + 1}) {place}, c.SYS_CHANGE_OPERATION,
                   CASE WHEN c.SYS_CHANGE_COLUMNS IS NOT NULL THEN ''{string.Concat(digits)} END,
                   CASE WHEN t.{Quote(table.PrimaryKey[0])} IS NULL THEN 0 ELSE 1 END, {string.Join(", ", values)}
            FROM CHANGETABLE(CHANGES {name}, @last) AS c
            LEFT JOIN {name} AS t ON {string.Join(" AND ", table.PrimaryKey.Select(column => $"t.{Quote(column)} = c.{Quote(column)}"))};

            """;
    }

    private static string Disable(string? schema, string table) =>
        $"IF {IsTracked(schema, table)}\n  ALTER TABLE {Name(schema, table)} DISABLE CHANGE_TRACKING;\n";

    // A mapped table is found by its path, and a declared one by its bare name in any schema.
    private static string WantedRow(WatchedTable table, int place) =>
        table.IsMapped ? $"({place}, {Literal(Name(table.Schema, table.Name))}, N'')" : $"({place}, N'', {Literal(table.Name)})";

    private static string IsTracked(string? schema, string table) =>
        $"EXISTS (SELECT 1 FROM sys.change_tracking_tables WHERE object_id = OBJECT_ID({Literal(Name(schema, table))}))";

    private static string Name(string? schema, string table) => schema is null ? Quote(table) : $"{Quote(schema)}.{Quote(table)}";

    private static string Quote(string name) => $"[{name.Replace("]", "]]", StringComparison.Ordinal)}]";

    private static string Literal(string text) => $"N'{text.Replace("'", "''", StringComparison.Ordinal)}'";
}

/// <summary>What a poll asks of one table. The primary key is the database's own, by which it tracks.</summary>
internal sealed record TrackedTable(string Schema, string Name, string[] PrimaryKey, string[] OtherKeys, (string Name, int Id)[] Compared);
