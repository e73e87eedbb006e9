using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Npgsql;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Redis.Tests;

public class SetupTests
{
    [SkippableFact]
    public async Task Start_up_says_that_SQLite_is_for_one_node()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var node = new CacheHost<Bank>(database, Join, realClock: true);

        Assert.StartsWith("SQLite is for one node", (await RefusalAsync(node)).Message, StringComparison.Ordinal);
    }

    [SkippableFact]
    public async Task A_node_migrates_and_writes_before_the_table_exists_which_start_up_names_until_it_is_installed()
    {
        using var node = new CacheHost<Bank>(Provider.PostgreSql, Join, realClock: true);
        node.Save(db => db.Add(new Account { Id = 1, Value = "old" }));
        Assert.Equal(("old", "old"), (node.Miss(First), node.Miss(First)));
        Assert.Contains("public.bullpen_nodes", (await RefusalAsync(node)).Message, StringComparison.Ordinal);

        await Task.WhenAll(Enumerable.Range(0, 4).Select(async _ =>
        {
            await using var db = node.Open();
            await db.Database.InstallBullpenAsync();
        }));

        await StartAsync(node);
        await WaitForNodes.Hits(node, "old", First);
    }

    [SkippableFact]
    public async Task Start_up_names_a_missing_right()
    {
        using var seeded = Host(Provider.PostgreSql);
        var login = new NpgsqlConnectionStringBuilder(seeded.Database.ConnectionString) { Username = $"limited_{Guid.NewGuid():N}", Pooling = false };
        var script = seeded.Run(db => db.Database.GenerateMembershipScript()) + $"CREATE ROLE {login.Username} LOGIN; GRANT SELECT, INSERT, UPDATE ON bullpen_nodes TO {login.Username}";
        seeded.Run(db => db.Database.ExecuteSqlRaw(script));
        using var node = new CacheHost<Bank>(seeded.Database, Join, options => options.UseNpgsql(login.ConnectionString), realClock: true);

        Assert.Contains("permission denied", (await RefusalAsync(node)).Message, StringComparison.Ordinal);
    }

    [SkippableFact]
    public void A_second_database_is_refused_until_one_is_named_for_the_membership()
    {
        using var first = Host(Provider.PostgreSql);
        using var second = Host(Provider.PostgreSql);
        using var node = new CacheHost<Bank>(first.Database, Join, realClock: true);
        node.Run(First);
        using var db = node.Open();
        db.Database.SetConnectionString(second.Database.ConnectionString);

        Assert.Contains("Redis:MembershipConnectionString", Assert.Throws<CacheSetupException>(() => First(db)).Message, StringComparison.Ordinal);
    }

    [SkippableFact]
    public async Task Tenants_databases_share_the_one_that_is_named()
    {
        using var directory = new TestDatabase(Provider.PostgreSql);
        using var north = Host(Provider.PostgreSql);
        using var south = Host(Provider.PostgreSql);
        void Named(BullpenOptions cache) => (cache.Redis.ConnectionString, cache.Redis.MembershipConnectionString) = (RedisServer.Shared.ConnectionString, directory.ConnectionString);
        using var reader = new CacheHost<Bank>(north.Database, Named, realClock: true);
        using var writer = new CacheHost<Bank>(south.Database, Named, realClock: true);
        await using (var installing = reader.Open())
        {
            await installing.Database.InstallBullpenAsync();
        }

        await WaitForNodes.Serving(2, First, reader, writer);
        await WaitForNodes.Hits(reader, "old", First);

        await using var db = writer.Open();
        db.Database.SetConnectionString(north.Database.ConnectionString);
        await db.WriteAsync("new");

        Assert.Equal("new", reader.Miss(First));
    }

    [Theory]
    [InlineData("localhost,passwrod=hunter2")]
    [InlineData("password=hunter2")]
    public void A_wrong_connection_string_is_refused_without_being_repeated(string connectionString)
    {
        using var services = new ServiceCollection().AddBullpen(cache => cache.Redis.ConnectionString = connectionString).BuildServiceProvider();

        var error = Assert.Throws<CacheSetupException>(services.GetRequiredService<ISecondLevelCache>);

        Assert.StartsWith("Redis:ConnectionString", error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", error.ToString(), StringComparison.Ordinal);
    }

    private static void Join(BullpenOptions cache) => cache.Redis.ConnectionString = RedisServer.Shared.ConnectionString;

    private static Task StartAsync(CacheHost<Bank> node) =>
        Task.WhenAll(node.Services.GetServices<IHostedService>().OfType<IHostedLifecycleService>().Select(service => service.StartedAsync(default)));

    private static Task<CacheSetupException> RefusalAsync(CacheHost<Bank> node) => Assert.ThrowsAsync<CacheSetupException>(() => StartAsync(node));
}
