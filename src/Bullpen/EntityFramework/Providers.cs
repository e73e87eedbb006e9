using System.Data.Common;

namespace Bullpen.EntityFramework;

/// <summary>What the cache knows of EF's providers by name alone, since it references none.</summary>
internal static class Providers
{
    public const string PostgreSql = "Npgsql.EntityFrameworkCore.PostgreSQL";
    public const string Sqlite = "Microsoft.EntityFrameworkCore.Sqlite";
    public const string SqlServer = "Microsoft.EntityFrameworkCore.SqlServer";

    /// <summary>True also for another vendor's provider.</summary>
    public static bool IsSqlite(string? provider) => provider?.Contains("Sqlite", StringComparison.OrdinalIgnoreCase) == true;

    /// <summary>SqlClient's stand-in for a SQLSTATE. Both are null for other drivers.</summary>
    public static (int? Number, byte? Severity) SqlServerCodeOf(DbException error) =>
        (error.GetType().GetProperty("Number")?.GetValue(error) as int?, error.GetType().GetProperty("Class")?.GetValue(error) as byte?);
}
