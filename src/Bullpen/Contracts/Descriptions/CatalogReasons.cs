namespace Bullpen.Contracts;

/// <summary>The <see cref="Reasons"/> that come from a database's catalog.</summary>
internal static class CatalogReasons
{
    public const string NotRead = "The database's catalog may have changed, and could not be read again yet.";
    public const string RowSecurityOpening = "Row-level security decides";

    public static string RowSecurity(string table) =>
        $"{RowSecurityOpening} which rows of {table} this login sees. In UseBullpen, declare the Tenant that its policies go by, "
        + "or set LoginDecidesRowSecurity if they go by the login alone.";

    public static string ColumnRights(string table) =>
        $"The right to read {table} is given column by column, so the keys that the cache would add to the SQL may be refused. "
        + "Select the primary and foreign keys of each table in the query.";

    public static string UnsteadyPolicy(string table, string cause) =>
        $"A row-level security policy of {table} uses {cause}, so its rows can change with no write. If they cannot, declare "
        + "the tables that the policy reads with DependsOnTables.";

    public static string OtherDatabase(string table, string database) =>
        $"Reads {table} in the database {database}, whose catalog and whose own connections' writes this context does not see. "
        + "If it changes only by writes through this database's connections, declare their tables with DependsOnTables.";

    public static string UnsteadyView(string view, string cause) =>
        $"Reads the view {view}, which uses {cause}. If its rows change only with its tables, declare those with DependsOnTables.";

    public static string UnwatchedSource(string view, string table) =>
        $"Reads the view {view}, whose table {table} is not watched; declare its tables with DependsOnTables, and install "
        + "the watcher again.";
}
