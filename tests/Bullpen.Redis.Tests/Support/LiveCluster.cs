namespace Bullpen.Redis.Tests.Support;

/// <summary>Nodes as an application runs them: on a real Redis, the real clock and a new <see cref="Bank"/>.</summary>
internal sealed class LiveCluster : IDisposable
{
    private readonly CacheHost<Bank> _seeded = Bank.Host(Provider.PostgreSql);
    private readonly List<CacheHost<Bank>> _nodes = [];

    public LiveCluster() => _seeded.Run(db => db.Database.ExecuteSqlRaw(db.Database.GenerateMembershipScript()));

    public int Rows => _seeded.Run(db => db.Database.SqlQueryRaw<string>("SELECT name FROM bullpen_nodes").AsEnumerable().Count());

    public CacheHost<Bank> Add(string redis, Action<BullpenOptions> cache = null)
    {
        _nodes.Add(new CacheHost<Bank>(
            _seeded.Database,
            options =>
            {
                options.Redis.ConnectionString = redis;
                cache?.Invoke(options);
            },
            realClock: true));
        return _nodes[^1];
    }

    /// <summary>Waits until all serve, and the last has row 1 in its cache.</summary>
    public async Task WarmAsync(string value = "old")
    {
        await WaitForNodes.Serving(_nodes.Count, Bank.First, [.. _nodes]);
        await WaitForNodes.Hits(_nodes[^1], value, Bank.First);
    }

    /// <summary>Writes on the first node, and asserts that the last reads it from the database.</summary>
    public void WriteAndRead(string value)
    {
        _nodes[0].Save(db => db.Update(new Bank.Account { Id = 1, Value = value }));
        Assert.Equal(value, _nodes[^1].Miss(Bank.First));
    }

    public void Stop(CacheHost<Bank> node)
    {
        _nodes.Remove(node);
        node.Dispose();
    }

    public void Dispose()
    {
        _nodes.ForEach(node => node.Dispose());
        _seeded.Dispose();
    }
}
