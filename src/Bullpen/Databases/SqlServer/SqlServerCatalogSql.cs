namespace Bullpen.Databases.SqlServer;

/// <summary>The queries of SQL Server's catalog views, for version 2016 or later.</summary>
internal static class SqlServerCatalogSql
{
    // The views leave out, with no error, whatever the login may not see. The flags are here since they may change with no ALTER.
    public const string Version = """
        SELECT
            CONCAT(
                (SELECT CONCAT(COUNT_BIG(*), ' ', SUM(CAST(CHECKSUM(o.object_id, o.schema_id, o.name, o.modify_date) AS bigint)))
                    FROM sys.objects o WHERE o.is_ms_shipped = 0),
                ' ', (SELECT SUM(CAST(t.object_id AS bigint)) FROM sys.triggers t WHERE t.is_disabled = 1),
                ' ', (SELECT SUM(CAST(k.object_id AS bigint)) FROM sys.foreign_keys k WHERE k.is_disabled = 1 OR k.is_not_trusted = 1),
                ' ', (SELECT SUM(CAST(i.object_id AS bigint) + i.index_id) FROM sys.indexes i WHERE i.is_unique = 1 AND i.is_disabled = 1),
                ' ', (SELECT SUM(CAST(r.major_id AS bigint)) FROM sys.database_permissions r WHERE r.class = 1 AND r.minor_id > 0),
                ' ', (SELECT SUM(CAST(p.object_id AS bigint)) FROM sys.security_policies p WHERE p.is_enabled = 1)),
            HAS_PERMS_BY_NAME(QUOTENAME(DB_NAME()), 'DATABASE', 'VIEW DEFINITION')
        """;

    // The definition is null for a module that is encrypted or written in .NET.
    public const string Objects = """
        SELECT o.object_id, SCHEMA_NAME(o.schema_id), o.name, RTRIM(o.type), m.definition,
            s.base_object_name, t.history_table_id, t.is_external
        FROM sys.objects o
        LEFT JOIN sys.sql_modules m ON m.object_id = o.object_id
        LEFT JOIN sys.synonyms s ON s.object_id = o.object_id
        LEFT JOIN sys.tables t ON t.object_id = o.object_id
        WHERE o.type IN ('U', 'ET', 'V', 'SN', 'P', 'PC', 'FN', 'IF', 'TF', 'FS', 'FT', 'AF', 'TR', 'TA')
        ORDER BY o.object_id
        """;

    public const string PrimaryKeys = """
        SELECT i.object_id, c.name
        FROM sys.indexes i
        JOIN sys.index_columns k ON k.object_id = i.object_id AND k.index_id = i.index_id
        JOIN sys.columns c ON c.object_id = k.object_id AND c.column_id = k.column_id
        WHERE i.is_primary_key = 1 AND k.key_ordinal > 0
        """;

    public const string UniqueKeys = """
        SELECT i.object_id, i.index_id, c.name
        FROM sys.indexes i
        JOIN sys.index_columns k ON k.object_id = i.object_id AND k.index_id = i.index_id
        JOIN sys.columns c ON c.object_id = k.object_id AND c.column_id = k.column_id
        WHERE i.is_unique = 1 AND i.is_primary_key = 0 AND i.has_filter = 0 AND i.is_disabled = 0 AND i.is_hypothetical = 0
            AND k.key_ordinal > 0
        """;

    public const string ColumnRights = """
        SELECT DISTINCT r.major_id FROM sys.database_permissions r WHERE r.class = 1 AND r.minor_id > 0 AND r.type = 'SL'
        """;

    // Computed columns, the period of a temporal table, and rowversion, whose type is 189.
    public const string Generated = """
        SELECT c.object_id, c.name
        FROM sys.columns c JOIN sys.tables t ON t.object_id = c.object_id
        WHERE c.is_computed = 1 OR c.generated_always_type <> 0 OR c.system_type_id = 189
        ORDER BY c.object_id, c.column_id
        """;

    public const string ForeignKeys = """
        SELECT k.parent_object_id, k.object_id, k.referenced_object_id, k.delete_referential_action, k.update_referential_action,
            k.is_disabled, k.is_not_trusted, k.is_not_for_replication, own.name, principal.name
        FROM sys.foreign_keys k
        JOIN sys.foreign_key_columns c ON c.constraint_object_id = k.object_id
        JOIN sys.columns own ON own.object_id = c.parent_object_id AND own.column_id = c.parent_column_id
        JOIN sys.columns principal ON principal.object_id = c.referenced_object_id AND principal.column_id = c.referenced_column_id
        ORDER BY k.object_id, c.constraint_column_id
        """;

    public const string Triggers = """
        SELECT t.parent_id, t.object_id, e.type_desc, t.is_instead_of_trigger
        FROM sys.triggers t JOIN sys.trigger_events e ON e.object_id = t.object_id
        WHERE t.parent_class = 1 AND t.is_disabled = 0
        """;

    // A filter predicate binds every login, the owner's too. A block predicate hides no row.
    public const string Predicates = """
        SELECT f.target_object_id, f.predicate_definition
        FROM sys.security_predicates f JOIN sys.security_policies p ON p.object_id = f.object_id
        WHERE p.is_enabled = 1 AND f.predicate_type = 0
        """;
}
