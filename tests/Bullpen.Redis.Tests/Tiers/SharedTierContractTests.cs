using Bullpen.Redis.Cluster;
using Bullpen.Redis.Membership;
using Bullpen.Runtime;
using Bullpen.Tests.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Redis.Tests.Tiers;

/// <summary>The real tier on a real Redis. Its beats are sent by hand, since the contract also runs on SQLite.</summary>
public sealed class SharedTierContractTests : TierContractTests, IDisposable
{
    private readonly Beats _beats = new(1);
    private AttachedTier _tier;

    public void Dispose() => _tier?.Dispose();

    protected override void Configure(BullpenOptions cache)
    {
        // The setting would make the cache join a cluster, so Start attaches the tier instead.
    }

    protected override long HitsInTier(RegionInfo region) => region.SharedHits;

    protected override void Flush(IServiceProvider services) => _tier.Flush();

    protected override void Settle(IServiceProvider services)
    {
        var cache = services.GetRequiredService<CacheCore>();
        _beats.Read([new NodeRow(1, "self", _beats.Next(cache.Stamps.Now, cache.Clock.Now), NodeMode.Serving, [])]);
        Flush(services);
    }

    protected override CacheHost<TContext> Start<TContext>(CacheHost<TContext> host)
    {
        _tier = new AttachedTier(host.Services, _beats, RedisServer.Shared.ConnectionString);
        Settle(host.Services);
        return host;
    }
}
