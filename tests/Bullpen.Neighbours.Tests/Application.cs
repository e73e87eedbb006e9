using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Bullpen.Neighbours.Tests;

/// <summary>A host that a test sets up in an application's own words. Each call works in a new scope, as a request would.</summary>
internal sealed class Application : IDisposable
{
    private readonly IHost _host;

    public Application(Action<HostApplicationBuilder> setUp)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Logging.AddProvider(Log);
        setUp(builder);
        builder.Services.ConfigureDbContext<AppDb>(Observe, ServiceLifetime.Singleton);
        _host = builder.Build();
    }

    public SqlSpy Sql { get; } = new();

    public LogSpy Log { get; } = new();

    public IServiceProvider Services => _host.Services;

    public ISecondLevelCache Cache => Services.GetRequiredService<ISecondLevelCache>();

    /// <summary>A new database with the players in it.</summary>
    public static TestDatabase NewDatabase(Provider provider)
    {
        var database = new TestDatabase(provider);
        using var db = new AppDb(database.Use(new DbContextOptionsBuilder()).Options);
        db.Database.EnsureCreated();
        AppDb.Seed(db);
        db.SaveChanges();
        return database;
    }

    /// <summary>Installs what the settings need, and starts the host.</summary>
    public async Task StartAsync()
    {
        await using (var scope = Services.CreateAsyncScope())
        {
            await scope.ServiceProvider.GetRequiredService<AppDb>().Database.InstallBullpenAsync();
        }

        await _host.StartAsync();
    }

    public T Run<T>(Func<AppDb, T> work)
    {
        using var scope = Services.CreateScope();
        return work(scope.ServiceProvider.GetRequiredService<AppDb>());
    }

    public async Task<T> RunAsync<T>(Func<AppDb, Task<T>> work)
    {
        await using var scope = Services.CreateAsyncScope();
        return await work(scope.ServiceProvider.GetRequiredService<AppDb>());
    }

    /// <summary>The value, and whether the database was reached for it.</summary>
    public (T Value, bool Hit) Read<T>(Func<AppDb, T> read)
    {
        var before = Sql.Statements.Count;
        return (Run(read), Sql.Statements.Count == before);
    }

    public void MissThenHit<T>(T expected, Func<AppDb, T> read)
    {
        Assert.Equal((expected, false), Read(read));
        Assert.Equal((expected, true), Read(read));
    }

    /// <summary>Waits until the read hits, as it does once a node has its lease. Every try must give the value.</summary>
    public Task HitsAsync<T>(T expected, Func<AppDb, Task<T>> read) => Eventually.Gets(
        async () =>
        {
            var before = Sql.Statements.Count;
            Assert.Equal(expected, await RunAsync(read));
            return Sql.Statements.Count == before;
        },
        hit => hit);

    public Task HitsAsync<T>(T expected, Func<AppDb, T> read) => HitsAsync<T>(expected, db => Task.FromResult(read(db)));

    /// <summary>Waits until this many nodes serve, which shows that their messages arrive.</summary>
    public Task ServesAmongAsync(int nodes) => Eventually.True(() => Cache.GetNodes() is var all
        && all.Count == nodes
        && all.All(node => node is { Mode: NodeMode.Serving, Hold: NodeHold.None } && !(node.Lag > TimeSpan.FromSeconds(1))));

    public void Dispose() => _host.Dispose();

    private void Observe(DbContextOptionsBuilder options) =>
        options.AddInterceptors(Sql).AllowManyServiceProviders();
}
