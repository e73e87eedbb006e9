using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;

namespace Infrastructure.Providers;

/// <summary>Gives dotnet-ef each database's model, with no connection and no cache.</summary>
internal sealed class DesignTimeContexts :
    IDesignTimeDbContextFactory<SqliteAppDb>,
    IDesignTimeDbContextFactory<PostgreSqlAppDb>,
    IDesignTimeDbContextFactory<SqlServerAppDb>
{
    SqliteAppDb IDesignTimeDbContextFactory<SqliteAppDb>.CreateDbContext(string[] args) => new(Options<SqliteAppDb>(DatabaseProvider.Sqlite));

    PostgreSqlAppDb IDesignTimeDbContextFactory<PostgreSqlAppDb>.CreateDbContext(string[] args) => new(Options<PostgreSqlAppDb>(DatabaseProvider.PostgreSql));

    SqlServerAppDb IDesignTimeDbContextFactory<SqlServerAppDb>.CreateDbContext(string[] args) => new(Options<SqlServerAppDb>(DatabaseProvider.SqlServer));

    private static DbContextOptions<T> Options<T>(DatabaseProvider provider)
        where T : AppDb
    {
        var builder = new DbContextOptionsBuilder<T>();
        builder.UseProvider(provider, connectionString: null);
        return builder.Options;
    }
}
