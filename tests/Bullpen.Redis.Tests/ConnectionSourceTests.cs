using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using StackExchange.Redis;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Redis.Tests;

/// <summary>Redis from the application's multiplexer, from a factory, and under a user with few rights.</summary>
public sealed class ConnectionSourceTests : IDisposable
{
    private const string Commands = "+ping +echo +info +select +get +set +setex +psetex +exists";

    private readonly Lazy<CacheHost<Bank>> _seeded = new(() =>
    {
        var seeded = Host(Provider.PostgreSql);
        seeded.Run(db => db.Database.ExecuteSqlRaw(db.Database.GenerateMembershipScript()));
        return seeded;
    });

    private readonly LogSpy _log = new();

    [SkippableFact]
    public async Task A_registered_multiplexer_joins_no_cluster_by_itself()
    {
        using var node = Node(services => services.AddSingleton<IConnectionMultiplexer>(_ => throw new NotSupportedException()));
        await StartAsync(node);

        node.MissThenHit("old", First);
        Assert.Equal(NodeMode.Alone, node.Cache.GetNodes().Single().Mode);
    }

    [SkippableFact]
    public async Task Nodes_on_the_applications_multiplexer_stay_fresh_through_a_restart_of_Redis_and_leave_it_open()
    {
        using var redis = new RedisServer();
        using var multiplexer = await ConnectAsync(redis.ConnectionString);
        using (var writer = Node(services => services.AddSingleton(multiplexer).AddBullpenRedis()))
        using (var reader = Node(services => services.AddKeyedSingleton("cache", multiplexer)
            .AddBullpenRedis(sp => sp.GetRequiredKeyedService<IConnectionMultiplexer>("cache"))))
        {
            await WriteReachesAsync(writer, reader, "old", "second");
            redis.Kill();
            writer.Save(db => db.Update(new Account { Id = 1, Value = "third" }));
            Assert.Equal("third", reader.Miss(First));
            redis.Start();
            await WriteReachesAsync(writer, reader, "third", "fourth");
        }

        await multiplexer.GetDatabase().PingAsync();
        await Eventually.True(() => redis.Execute("PUBSUB", "CHANNELS", "bullpen:*") == "");
    }

    [SkippableFact]
    public async Task A_factory_is_asked_until_it_succeeds_and_its_multiplexers_are_closed()
    {
        var tries = 0;
        var made = new List<IConnectionMultiplexer>();
        async Task<IConnectionMultiplexer> Connect(IServiceProvider services)
        {
            Assert.True(++tries > 1, "No token yet.");
            made.Add(await ConnectAsync(RedisServer.Shared.ConnectionString));
            return made[^1];
        }

        using (var writer = Node(services => services.AddBullpenRedisFactory(Connect)))
        using (var reader = Node(_ => { }, RedisServer.Shared.ConnectionString))
        {
            await WriteReachesAsync(writer, reader, "old", "new");
        }

        await Eventually.True(() => made.TrueForAll(multiplexer => !multiplexer.IsConnected));
    }

    [Theory]
    [InlineData(null, "found no IConnectionMultiplexer")]
    [InlineData("127.0.0.1:1", "Keep one of them")]
    public void A_missing_multiplexer_or_two_sources_are_refused(string? connectionString, string words)
    {
        using var services = new ServiceCollection()
            .AddBullpen(cache => cache.Redis.ConnectionString = connectionString)
            .AddBullpenRedis()
            .BuildServiceProvider();

        Assert.Contains(words, Assert.Throws<CacheSetupException>(services.GetRequiredService<ISecondLevelCache>).Message);
    }

    [SkippableTheory]
    [InlineData("resetchannels +subscribe +unsubscribe +publish", false)]
    [InlineData("resetchannels +subscribe +unsubscribe +publish", true)]
    [InlineData("&bullpen:node:* +subscribe +unsubscribe", false)]
    public async Task A_user_without_a_right_to_the_channels_stops_its_host_so_that_no_other_node_is_held(string rights, bool borrowed)
    {
        using var redis = new RedisServer($"user app on >secret ~* {Commands} {rights}");
        var login = $"{redis.ConnectionString},user=app,password=secret";
        using var multiplexer = borrowed ? await ConnectAsync(login) : null;
        using var other = Node(_ => { }, redis.ConnectionString);
        using (var node = borrowed ? Node(services => services.AddBullpenRedis(_ => multiplexer)) : Node(_ => { }, login))
        {
            Assert.NotNull(node.Cache);
            Assert.StartsWith("Error", await _log.UntilAsync("NOPERM"));
            var error = await Assert.ThrowsAsync<CacheSetupException>(() => StartAsync(node));
            Assert.Contains("Add &bullpen:node:* +subscribe +unsubscribe +publish to its ACL", error.Message);
        }

        await WaitForNodes.Serving(1, First, other);
        await WaitForNodes.Hits(other, "old", First);
    }

    [SkippableFact]
    public async Task The_rights_that_the_error_names_are_enough()
    {
        using var redis = new RedisServer($"user app on >secret ~* {Commands} &bullpen:node:* +subscribe +unsubscribe +publish");
        var login = $"{redis.ConnectionString},user=app,password=secret";
        using var writer = Node(_ => { }, login);
        using var reader = Node(_ => { }, login);

        await StartAsync(writer);
        await WriteReachesAsync(writer, reader, "old", "new");
    }

    public void Dispose()
    {
        _log.Dispose();
        if (_seeded.IsValueCreated)
        {
            _seeded.Value.Dispose();
        }
    }

    private static async Task<IConnectionMultiplexer> ConnectAsync(string settings) =>
        await ConnectionMultiplexer.ConnectAsync($"{settings},abortConnect=false");

    private static Task StartAsync(CacheHost<Bank> node) =>
        node.Services.GetServices<IHostedService>().OfType<IHostedLifecycleService>().Single().StartedAsync(default);

    // The nodes serve again after a write only if their messages arrive.
    private static async Task WriteReachesAsync(CacheHost<Bank> writer, CacheHost<Bank> reader, string old, string value)
    {
        await WaitForNodes.Serving(2, First, writer, reader);
        await WaitForNodes.Hits(reader, old, First);
        writer.Save(db => db.Update(new Account { Id = 1, Value = value }));
        Assert.Equal(value, reader.Miss(First));
        await WaitForNodes.Serving(2, First, writer, reader);
        await WaitForNodes.Hits(reader, value, First);
    }

    private CacheHost<Bank> Node(Action<IServiceCollection> register, string connectionString = null) => new(
        _seeded.Value.Database,
        cache => cache.Redis.ConnectionString = connectionString,
        realClock: true,
        services: services => register(services.AddLogging(logging => logging.AddProvider(_log))));
}
