using Infrastructure.Providers;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Infrastructure;

/// <summary>Registers the chosen database, and brings it up to date.</summary>
public static class DatabaseSetup
{
    public static IServiceCollection AddDatabase(this IServiceCollection services, DatabaseProvider provider, string connectionString)
    {
        services.AddSingleton<CompiledQueries>();
        return provider switch
        {
            DatabaseProvider.Sqlite => services.AddDbContextPool<AppDb, SqliteAppDb>(Configure),
            DatabaseProvider.PostgreSql => services.AddDbContextPool<AppDb, PostgreSqlAppDb>(Configure),
            DatabaseProvider.SqlServer => services.AddDbContextPool<AppDb, SqlServerAppDb>(Configure),
            _ => throw new ArgumentOutOfRangeException(nameof(provider)),
        };

        void Configure(IServiceProvider serviceProvider, DbContextOptionsBuilder options) => options
            .UseProvider(provider, connectionString)
            .UseBullpen(serviceProvider)
            .AddInterceptors(StatementCount.Interceptor)

            // These all reach the caller as exceptions, and most are a client's mistake, such as a duplicate code.
            .ConfigureWarnings(events => events.Log(
                (RelationalEventId.CommandError, LogLevel.Debug),
                (RelationalEventId.ConnectionError, LogLevel.Debug),
                (CoreEventId.SaveChangesFailed, LogLevel.Debug),
                (RelationalEventId.ExecuteUpdateFailed, LogLevel.Debug),
                (CoreEventId.QueryIterationFailed, LogLevel.Debug)));
    }

    /// <summary>Applies the pending migrations. Only a database that had none applied gets the sample.</summary>
    public static async Task PrepareAsync(this AppDb db, bool withSampleData)
    {
        var isNew = !(await db.Database.GetAppliedMigrationsAsync()).Any();

        // SQLite's migration lock is a row that outlives a killed process, so it is taken only when needed.
        if ((await db.Database.GetPendingMigrationsAsync()).Any())
        {
            await db.Database.MigrateAsync();
        }

        if (db.Database.IsSqlite())
        {
            // EF sets this only on a file that it made itself.
            await db.Database.ExecuteSqlRawAsync("PRAGMA journal_mode = WAL");
        }

        if (isNew && withSampleData)
        {
            await SampleData.AddAsync(db);
        }
    }

    internal static DbContextOptionsBuilder UseProvider(this DbContextOptionsBuilder options, DatabaseProvider provider, string? connectionString) =>
        (provider switch
        {
            DatabaseProvider.Sqlite => options.UseSqlite(connectionString),
            DatabaseProvider.PostgreSql => options.UseNpgsql(connectionString),
            DatabaseProvider.SqlServer => options.UseSqlServer(connectionString),
            _ => throw new ArgumentOutOfRangeException(nameof(provider)),
        }).UseSnakeCaseNamingConvention();
}
