using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;

namespace Bullpen.Testing;

public enum Provider
{
    Sqlite,
    PostgreSql,
    MySql,
}

/// <summary>An empty database that is dropped on disposal.</summary>
public sealed class TestDatabase : IDisposable
{
    private readonly DirectoryInfo _folder;

    public TestDatabase(Provider provider)
    {
        Provider = provider;
        _folder = provider == Provider.Sqlite ? Directory.CreateTempSubdirectory("bullpen-") : null;
        ConnectionString = provider switch
        {
            Provider.Sqlite => $"Data Source={Path.Combine(_folder.FullName, $"{_folder.Name}.db")}",
            Provider.PostgreSql => PostgresServer.Shared.CreateDatabase(),
            _ => MySqlServer.Shared.CreateDatabase(),
        };
    }

    public Provider Provider { get; }

    public string ConnectionString { get; }

    public static DbContextOptionsBuilder Use(DbContextOptionsBuilder options, Provider provider, string connectionString)
    {
        var configured = provider switch
        {
            Provider.Sqlite => options.UseSqlite(connectionString),
            Provider.PostgreSql => options.UseNpgsql(connectionString),
            _ => UseMySql(options, connectionString),
        };
        return configured.AllowManyServiceProviders();
    }

    public DbContextOptionsBuilder Use(DbContextOptionsBuilder options) => Use(options, Provider, ConnectionString);

    public void Dispose()
    {
        if (Provider == Provider.MySql)
        {
            MySqlServer.Shared.DropDatabase(ConnectionString);
            return;
        }

        if (Provider == Provider.PostgreSql)
        {
            PostgresServer.Shared.DropDatabase(ConnectionString);
            return;
        }

        using var connection = new SqliteConnection(ConnectionString);
        SqliteConnection.ClearPool(connection);
        _folder.Delete(recursive: true);
    }

    // A method of its own, so that a test which loads an altered EF need not bind this provider to it.
    private static DbContextOptionsBuilder UseMySql(DbContextOptionsBuilder options, string connectionString) =>
        options.UseMySQL(connectionString);
}
