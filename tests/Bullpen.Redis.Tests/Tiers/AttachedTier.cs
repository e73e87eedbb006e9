using Bullpen.Redis.Cluster;
using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;
using StackExchange.Redis;

namespace Bullpen.Redis.Tests.Tiers;

/// <summary>Puts the shared tier behind every region of a cache that has no Redis setting, patient enough for a loaded machine.</summary>
internal sealed class AttachedTier : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly string _server;
    private readonly SharedTier _tier;
    private ConnectionMultiplexer _connection;

    public AttachedTier(IServiceProvider services, Beats beats, string server, TimeSpan? maxWait = null)
    {
        _server = $"{server},connectTimeout=60000,asyncTimeout=60000";
        Reconnect();
        var cache = services.GetRequiredService<CacheCore>();
        cache.Regions.Shared = _tier = new SharedTier(beats, () => _connection.GetDatabase(), cache.Clock, cache.Logger) { MaxWait = maxWait ?? Patience };
        cache.Options.Defaults.Shared = true;
        cache.Regions.All.ToList().ForEach(region => cache.Regions.Change(region, new() { Shared = true }));
    }

    public void Flush() => Assert.True(SpinWait.SpinUntil(() => _tier.IsIdle, Patience));

    public void Reconnect()
    {
        _connection?.Dispose();
        _connection = ConnectionMultiplexer.Connect(_server);
    }

    public void Dispose() => _connection.Dispose();
}
