using Bullpen;
using Infrastructure.Providers;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Storage;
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
                (CoreEventId.QueryIterationFailed, LogLevel.Debug)))

            // It warns that EF's own lock is not taken; the start-up lock stands in for it.
            .ConfigureWarnings(events => events.Ignore(RelationalEventId.MigrationsUserTransactionWarning));
    }

    /// <summary>
    /// Applies the pending migrations, and installs what the cache's settings need. Only a database that had
    /// no migration applied gets the sample. Any number of nodes may call it at once.
    /// </summary>
    public static async Task PrepareAsync(this AppDb db, bool withSampleData)
    {
        await using var turn = await StartupLock.TakeAsync(db);
        var isNew = !(await db.Database.GetAppliedMigrationsAsync()).Any();

        // SQLite's migration lock is a row that outlives a killed process, so it is taken only when needed.
        var isBehind = (await db.Database.GetPendingMigrationsAsync()).Any();

        // SQLite is left out, since it cannot rebuild a table inside a transaction.
        await using (var whole = isNew && !db.Database.IsSqlite() ? await db.BeginFirstTransactionAsync() : null)
        {
            // Asked again inside the transaction, so that seeding once does not rest on the start-up lock alone.
            isNew = isNew && !(await db.Database.GetAppliedMigrationsAsync()).Any();
            if (isBehind)
            {
                await db.Database.MigrateAsync();
            }

            await db.AfterMigratingAsync();
            if (isNew && withSampleData)
            {
                await SampleData.AddAsync(db);
            }

            if (whole is not null)
            {
                await whole.CommitAsync();
            }
        }

        await db.Database.InstallBullpenAsync();
    }

    internal static DbContextOptionsBuilder UseProvider(this DbContextOptionsBuilder options, DatabaseProvider provider, string? connectionString) =>
        (provider switch
        {
            DatabaseProvider.Sqlite => options.UseSqlite(connectionString),
            DatabaseProvider.PostgreSql => options.UseNpgsql(connectionString),
            DatabaseProvider.SqlServer => options.UseSqlServer(connectionString),
            _ => throw new ArgumentOutOfRangeException(nameof(provider)),
        }).UseSnakeCaseNamingConvention();

    // Without it, a node killed between migrating and seeding would leave a database that is neither new nor filled.
    private static async Task<IDbContextTransaction> BeginFirstTransactionAsync(this AppDb db)
    {
        // Npgsql looks for the history by reading it, and that error would abort the transaction.
        await db.GetService<IHistoryRepository>().CreateIfNotExistsAsync();
        return await db.Database.BeginTransactionAsync();
    }
}
