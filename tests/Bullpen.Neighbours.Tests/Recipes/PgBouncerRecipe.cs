using Dapper;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;

namespace Bullpen.Neighbours.Tests.Recipes;

public class PgBouncerRecipe
{
    [SkippableFact]
    public async Task A_node_behind_it_and_one_beside_it_stay_fresh()
    {
        using var database = Application.NewDatabase(Provider.PostgreSql);
        using var bouncer = await PgBouncer.StartAsync(database.ConnectionString);
        static void Join(BullpenOptions cache) => cache.Redis.ConnectionString = RedisServer.Shared.ConnectionString;
        using var behind = Node(bouncer.ConnectionString, database, Join);
        using var beside = Node(database.ConnectionString, database, Join);
        await behind.StartAsync();
        await beside.StartAsync();

        foreach (var (writer, reader, salary) in new[] { (behind, beside, 11), (beside, behind, 12) })
        {
            await writer.ServesAmongAsync(2);
            await reader.HitsAsync(salary - 1, AppDb.AnnsSalary);
            writer.Run(db => AppDb.PayEveryone(db, salary));
            Assert.Equal((salary, false), reader.Read(AppDb.AnnsSalary));
        }
    }

    [SkippableFact]
    public async Task The_watcher_installs_and_polls_through_it()
    {
        using var database = Application.NewDatabase(Provider.PostgreSql);
        using var bouncer = await PgBouncer.StartAsync(database.ConnectionString);
        using var app = Node(bouncer.ConnectionString, database, cache => cache.WatchDatabase = true);
        await app.StartAsync();
        await app.HitsAsync(10, AppDb.AnnsSalary);

        await using var outside = new NpgsqlConnection(database.ConnectionString);
        await outside.ExecuteAsync("UPDATE players SET salary = 11");

        await Eventually.True(() => app.Run(AppDb.AnnsSalary) == 11);
        await app.HitsAsync(11, AppDb.AnnsSalary);
    }

    private static Application Node(string connectionString, TestDatabase database, Action<BullpenOptions> cache) => new(builder =>
    {
        var realName = new NpgsqlConnectionStringBuilder(database.ConnectionString).Database;
        builder.Services.AddBullpen(AppDb.CacheEverything).AddBullpen(cache);

        builder.Services.AddDbContextPool<AppDb>((sp, o) => o
            .UseNpgsql($"{connectionString};No Reset On Close=true")
            .UseBullpen(sp, context => context.DatabaseName = realName));
    });
}
