using System.Collections.Concurrent;
using Bullpen.Databases.MySql;
using Bullpen.Databases.PostgreSql;
using Bullpen.Databases.Sqlite;
using Bullpen.Databases.SqlServer;

namespace Bullpen.Databases;

/// <summary>Finds the profile for an EF provider, by name alone, since the cache references none.</summary>
internal static class DatabaseProfiles
{
    public static readonly DatabaseProfile MySql = new MySqlProfile();
    public static readonly DatabaseProfile PostgreSql = new PostgreSqlProfile();
    public static readonly DatabaseProfile Sqlite = new SqliteProfile();
    public static readonly DatabaseProfile SqlServer = new SqlServerProfile();

    private static readonly ConcurrentDictionary<string, DatabaseProfile> Others = new();

    public static IReadOnlyList<DatabaseProfile> Known { get; } = [MySql, PostgreSql, Sqlite, SqlServer];

    public static DatabaseProfile For(string? provider) => provider switch
    {
        "MySql.EntityFrameworkCore" => MySql,
        "Npgsql.EntityFrameworkCore.PostgreSQL" => PostgreSql,
        "Microsoft.EntityFrameworkCore.SqlServer" => SqlServer,

        // Another vendor's provider too. What its driver does not show is assumed to be the worst.
        not null when provider.Contains("Sqlite", StringComparison.OrdinalIgnoreCase) => Sqlite,
        _ => Others.GetOrAdd(provider ?? "an unnamed provider", name => new DatabaseProfile(name)),
    };
}
