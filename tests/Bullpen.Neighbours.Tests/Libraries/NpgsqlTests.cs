using Dapper;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;

namespace Bullpen.Neighbours.Tests.Libraries;

public class NpgsqlTests
{
    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void Unpooled_contexts_hit_on_the_primary_of_several_hosts(bool asDataSource)
    {
        using var database = Application.NewDatabase(Provider.PostgreSql);
        var settings = new NpgsqlConnectionStringBuilder(database.ConnectionString) { TargetSessionAttributes = "primary" };
        settings.Host = $"127.0.0.1:{settings.Port},localhost:{settings.Port}";
        using var source = NpgsqlDataSource.Create(settings);
        using var app = new Application(builder => builder.Services.AddBullpen(AppDb.CacheEverything).AddDbContext<AppDb>(
            (sp, options) => (asDataSource ? options.UseNpgsql(source) : options.UseNpgsql(settings.ConnectionString)).UseBullpen(sp)));

        app.MissThenHit(10, AppDb.AnnsSalary);
        app.MissThenHit("Ann,Bob", AppDb.Names);
        app.Run(db => AppDb.PayEveryone(db, 11));
        app.MissThenHit(11, AppDb.AnnsSalary);
    }

    [SkippableFact]
    public async Task With_multiplexing_the_watcher_installs_starts_and_sees_an_outside_write()
    {
        using var database = Application.NewDatabase(Provider.PostgreSql);
        using var app = Multiplexing(database, cache => cache.WatchDatabase = true);
        await app.StartAsync();
        await app.HitsAsync(10, AnnsSalaryAsync);

        await using var outside = new NpgsqlConnection(database.ConnectionString);
        await outside.ExecuteAsync("UPDATE players SET salary = 11");

        await Eventually.Gets(() => app.RunAsync(AnnsSalaryAsync), salary => salary == 11);
        await app.HitsAsync(11, AnnsSalaryAsync);
    }

    [SkippableFact]
    public async Task With_multiplexing_nodes_start_and_stay_fresh()
    {
        using var database = Application.NewDatabase(Provider.PostgreSql);
        static void Join(BullpenOptions cache) => cache.Redis.ConnectionString = RedisServer.Shared.ConnectionString;
        using var writer = Multiplexing(database, Join);
        using var reader = Multiplexing(database, Join);
        await writer.StartAsync();
        await reader.StartAsync();
        await writer.ServesAmongAsync(2);
        await reader.HitsAsync(10, AnnsSalaryAsync);

        await writer.RunAsync(db => db.Players.ExecuteUpdateAsync(set => set.SetProperty(player => player.Salary, 11)));

        await reader.HitsAsync(11, AnnsSalaryAsync);
    }

    private static async Task<int> AnnsSalaryAsync(AppDb db) => (await db.Players.FindAsync(1)).Salary;

    private static Application Multiplexing(TestDatabase database, Action<BullpenOptions> cache) => new(builder => builder.Services
        .AddBullpen(AppDb.CacheEverything)
        .AddBullpen(cache)
        .AddDbContextPool<AppDb>((sp, options) => options.UseNpgsql($"{database.ConnectionString};Multiplexing=true").UseBullpen(sp)));
}
