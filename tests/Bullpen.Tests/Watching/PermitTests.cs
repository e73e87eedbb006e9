using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Watching;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Npgsql;
using static Bullpen.Tests.Watching.Watch;

namespace Bullpen.Tests.Watching;

/// <summary>When a watcher lets reads hit.</summary>
public sealed class PermitTests
{
    [Fact]
    public void Polls_follow_the_clock()
    {
        using var host = Watch.League(Provider.Sqlite);
        host.MissThenHit("Three", Name(3));
        host.Outside(RenameThree);

        host.Time.Advance(Watcher.Interval);
        host.MissThenHit("New", Name(3));

        host.Time.Advance(TimeSpan.FromSeconds(5));
        Assert.Equal("New", host.Hit(Name(3)));
    }

    [Fact]
    public async Task On_the_systems_clock_the_watcher_polls_unasked()
    {
        using var host = Watch.League(Provider.Sqlite);
        using var node = new CacheHost<League>(host.Database, On, realClock: true, services: AddLog);
        Assert.Equal("Three", node.Run(Name(3)));
        await node.Log.UntilAsync("is up to date");

        host.Outside($"{RenameThree}; CREATE TABLE other (id)");

        await node.Log.UntilAsync("schema or triggers have changed");
        node.Module.Dispose();
        node.NoHits("New", Name(3), "The database's watcher");
    }

    [Fact]
    public void A_paused_watcher_stops_hits_within_a_second_and_shows_its_lag()
    {
        using var host = Watch.League(Provider.Sqlite);
        var time = new NoTimers();
        using var node = Node<League>(host.Database, services: services => services.AddSingleton<TimeProvider>(time));
        node.Poll();
        node.MissThenHit("One", Name(1));
        node.MissThenHit("Three", Name(3));
        host.Outside(RenameThree);

        time.Advance(TimeSpan.FromSeconds(0.9));
        Assert.Equal(("One", 0.9), (node.Hit(Name(1)), LagOf(node)));
        time.Advance(TimeSpan.FromSeconds(0.1));
        node.NoHits("New", Name(3), "disconnected or behind");
        Assert.Equal(1, LagOf(node));

        node.Poll();
        Assert.Equal(("One", 0), (node.Hit(Name(1)), LagOf(node)));
        node.MissThenHit("New", Name(3));
    }

    [SkippableFact]
    public async Task A_disconnected_watcher_warns_once_stops_hits_and_catches_up()
    {
        using var host = Watch.League(Provider.PostgreSql);
        using var proxy = new LoopbackProxy(PostgresServer.Shared.Port);
        var relayed = new NpgsqlConnectionStringBuilder(host.Database.ConnectionString) { Port = proxy.Port, Pooling = false };
        using var node = Node<League>(host.Database, options => options.UseNpgsql(relayed.ToString()));
        node.Poll();
        node.MissThenHit("One", Name(1));
        node.MissThenHit("Three", Name(3));

        proxy.Cut();
        host.Outside(RenameThree);
        await node.StartAsync();
        node.Time.Advance(TimeSpan.FromSeconds(1));
        proxy.Heal();

        node.NoHits("New", Name(3), "disconnected or behind");
        node.Logged("Warning: The watcher cannot read");
        node.Time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal("One", node.Hit(Name(1)));
        node.MissThenHit("New", Name(3));
    }

    [Fact]
    public void A_value_that_read_a_second_database_stops_hitting_with_that_one()
    {
        using var host = Watch.League(Provider.Sqlite);
        using var second = Watch.League(Provider.Sqlite);
        string Read(League db) => host.Cache.GetOrCompute(db, "far", 3, () => In(host, second.Database.ConnectionString, Name(3)));
        host.Run(Read);
        host.Poll();
        host.MissThenHit("Three", Read);

        second.Outside($"{second.Run(db => db.Database.GenerateWatchRemovalScript())}{RenameThree}");
        host.Time.Advance(TimeSpan.FromSeconds(1));

        Assert.Equal("New", host.Miss(Read));
        host.MissThenHit("One", Name(1));
    }

    [Fact]
    public void Two_databases_of_one_name_are_both_watched()
    {
        using var host = Watch.League(Provider.Sqlite);
        var file = new SqliteConnectionStringBuilder(host.Database.ConnectionString).DataSource;
        var copy = Path.Combine(Directory.CreateDirectory($"{file}.copy").FullName, Path.GetFileName(file));
        host.Outside($"VACUUM INTO '{copy}'");
        var twin = $"Data Source={copy};Pooling=False";
        string Read(League _) => In(host, twin, Name(3));
        host.NoHits("Three", Read, "not caught up");
        host.Poll();
        host.MissThenHit("Three", Read);

        using (var writer = new SqliteConnection(twin))
        {
            writer.Open();
            writer.Execute(RenameThree);
        }

        host.Poll();
        host.MissThenHit("New", Read);
        host.MissThenHit("Three", Name(3));
    }

    [Fact]
    public void A_database_past_the_limit_is_read_without_hits()
    {
        using var host = Watch.League(Provider.Sqlite);
        using var last = Watch.League(Provider.Sqlite);
        for (var i = 1; i < WatcherSet.MaxWatchers; i++)
        {
            In(host, $"{host.Database.ConnectionString}.tenant{i}", db => CacheSession.For(db).CurrentScope());
        }

        string Read(League _) => In(host, last.Database.ConnectionString, Name(3));
        host.Run(Read);
        host.Poll();

        host.NoHits("Three", Read, "too many connection strings");
        host.Logged("at most 128");
        host.MissThenHit("Three", Name(3));
    }

    [Fact]
    public async Task A_replica_is_neither_installed_on_nor_polled_and_does_not_hit_alone()
    {
        using var host = Watch.League(Provider.Sqlite, install: false);
        using var replica = Node<League>(host.Database, context: options => options.IsReplica = true);

        replica.Install();
        await replica.StartAsync();

        Assert.Equal(0L, host.Outside("SELECT count(*) FROM sqlite_master WHERE name LIKE 'bullpen%'"));
        replica.NoHits("Three", Name(3), "replicas are not watched");
    }

    [Theory, InlineData("Data Source=:memory:"), InlineData("Data Source=watched;Mode=Memory;Cache=Shared"), InlineData("Filename=file:uri?mode=memory")]
    public async Task An_in_memory_database_needs_no_watching(string connectionString)
    {
        using var unused = new TestDatabase(Provider.Sqlite);
        using var connection = new SqliteConnection(connectionString);
        connection.Open();
        using var host = Node<League>(unused, options => options.UseSqlite(connection));
        host.Run(db => db.Database.EnsureCreated());
        host.Save(db => db.Add(new Player { Id = 3, Code = "p3", Name = "Three" }));

        await host.StartAsync();

        host.MissThenHit("Three", Name(3));
    }

    [Fact]
    public void Another_kind_of_database_is_refused_by_name()
    {
        using var db = new League(new DbContextOptionsBuilder<League>().UseInMemoryDatabase("watched")
            .AllowManyServiceProviders().Options);

        Assert.Contains("Microsoft.EntityFrameworkCore.InMemory", Assert.Throws<CacheSetupException>(() => db.Database.GenerateWatchScript()).Message, StringComparison.Ordinal);
    }

    private static T In<T>(CacheHost<League> host, string connectionString, Func<League, T> read) => host.Run(db =>
    {
        db.Database.SetConnectionString(connectionString);
        return read(db);
    });

    private static double LagOf(CacheHost<League> host) =>
        Assert.Single(Measurements.Of<double>(host.Services.GetRequiredService<CacheCore>().Meter, "bullpen.watch.lag")).Value;

    // Time passes and nothing runs, as in a paused process.
    private sealed class NoTimers : FakeTimeProvider
    {
        private readonly FakeTimeProvider _stopped = new();

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period) => _stopped.CreateTimer(callback, state, dueTime, period);
    }
}
