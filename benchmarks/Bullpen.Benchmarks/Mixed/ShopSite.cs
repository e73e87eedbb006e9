using Bullpen.Testing;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Benchmarks.Mixed;

/// <summary>A newly filled database, and pooled contexts on it: plain ones, or those of each node's cache.</summary>
internal sealed class ShopSite : IDisposable
{
    private readonly TestDatabase _database;
    private readonly RedisServer? _redis;
    private readonly ServiceProvider[] _nodes;

    public ShopSite(Workload load, bool isCached)
    {
        _database = new TestDatabase(load.Provider);
        using (var db = OpenPlain())
        {
            load.Size.Fill(db);
        }

        _redis = isCached && load.Nodes > 1 ? new RedisServer() : null;
        _nodes = [.. Enumerable.Range(0, load.Nodes).Select(_ => isCached ? CachedNode(load.Size) : PlainNode())];
        if (_redis is not null)
        {
            FormCluster();
        }
    }

    public IEnumerable<ISecondLevelCache> Caches => _nodes.SelectMany(node => node.GetServices<ISecondLevelCache>());

    public string ConnectionString => _database.ConnectionString;

    /// <summary>Returns what a read gave, or null after a write.</summary>
    public object? Run(Operation operation)
    {
        using var db = Open(operation.Node);
        if (operation is Read read)
        {
            return read.Run(db);
        }

        ((Write)operation).Run(db);
        return null;
    }

    public Shop Open(int node) => _nodes[node].GetRequiredService<IDbContextFactory<Shop>>().CreateDbContext();

    public Shop OpenPlain() => new((DbContextOptions<Shop>)_database.Use(new DbContextOptionsBuilder<Shop>()).Options);

    public void Dispose()
    {
        Array.ForEach(_nodes, node => node.Dispose());
        _redis?.Dispose();
        _database.Dispose();
    }

    private ServiceProvider PlainNode() =>
        new ServiceCollection().AddPooledDbContextFactory<Shop>(options => _database.Use(options)).BuildServiceProvider();

    private ServiceProvider CachedNode(ShopSize size) => new ServiceCollection()
        .AddBullpen(cache =>
        {
            cache.CacheAllEntities = true;
            cache.CacheAllQueries = true;
            cache.Defaults.MaxEntries = size.MaxEntries;
            cache.Redis.ConnectionString = _redis?.ConnectionString;
        })
        .AddPooledDbContextFactory<Shop>((services, options) => _database.Use(options).UseBullpen(services))
        .BuildServiceProvider();

    private void FormCluster()
    {
        for (var node = 0; node < _nodes.Length; node++)
        {
            using var db = Open(node);
            db.Database.InstallBullpenAsync().GetAwaiter().GetResult();
        }

        foreach (var cache in Caches)
        {
            LiveNode.AwaitServing(cache, _nodes.Length);
        }
    }
}
