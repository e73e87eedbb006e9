using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Redis.Tests;

// One class each, since they mostly wait and classes run side by side.
public class RedisAwayTests
{
    [SkippableFact]
    public async Task Writes_go_on_without_Redis_and_hits_resume_when_it_returns()
    {
        using var redis = new RedisServer();
        using var cluster = new LiveCluster();
        redis.Stop();
        var (first, _) = (cluster.Add(redis.ConnectionString), cluster.Add(redis.ConnectionString));
        await cluster.WarmAsync();

        cluster.WriteAndRead("while away");

        redis.Start();
        await cluster.WarmAsync("while away");
        cluster.WriteAndRead("back");
        await Eventually.True(() => first.Cache.GetNodes() is [_, var peer] && peer.Lag < TimeSpan.FromSeconds(1), "pings are answered");
    }
}

public class LostMessageTests
{
    [SkippableFact]
    public async Task A_node_whose_link_swallows_everything_never_serves_the_old_row()
    {
        using var proxy = new LoopbackProxy(RedisServer.Shared.Port);
        using var cluster = new LiveCluster();
        cluster.Add(RedisServer.Shared.ConnectionString);
        cluster.Add($"127.0.0.1:{proxy.Port}");
        await cluster.WarmAsync();

        proxy.BlackHole();
        cluster.WriteAndRead("new");

        proxy.Cut();
        proxy.Heal();
        await cluster.WarmAsync("new");
    }
}

public class FailOverTests
{
    [SkippableFact]
    public async Task Nodes_follow_Sentinel_to_the_new_primary()
    {
        using var redis = new SentinelGroup();
        using var cluster = new LiveCluster();
        cluster.Add(redis.ConnectionString);
        cluster.Add(redis.ConnectionString);
        await cluster.WarmAsync();

        redis.FailOver();
        cluster.WriteAndRead("new");

        await cluster.WarmAsync("new");
        cluster.WriteAndRead("newer");
        await cluster.WarmAsync("newer");
    }
}

public class NeighbourTests
{
    [SkippableFact]
    public async Task Two_applications_on_one_Redis_neither_list_nor_empty_each_other()
    {
        using var ours = new LiveCluster();
        using var theirs = new LiveCluster();
        var (reader, neighbour) = (ours.Add(RedisServer.Shared.ConnectionString), theirs.Add(RedisServer.Shared.ConnectionString));
        await Task.WhenAll(ours.WarmAsync(), theirs.WarmAsync());

        // Only a lapse on a loaded machine may cost the entry, and not every time.
        await Eventually.True(
            () =>
            {
                reader.Run(Bank.First);
                neighbour.Cache.EvictAll();
                return reader.Cache.ContainsEntity<Bank.Account>(1);
            },
            "the entry outlives the neighbour's eviction");
        Assert.Single(reader.Cache.GetNodes());
    }

    [SkippableFact]
    public async Task The_metrics_follow_a_node_that_stops()
    {
        using var cluster = new LiveCluster();
        var (staying, leaving) = (cluster.Add(RedisServer.Shared.ConnectionString), cluster.Add(RedisServer.Shared.ConnectionString));
        await cluster.WarmAsync();
        var names = new[] { staying, leaving }.Select(node => node.Cache.GetStatistics().Node).ToList();
        await Eventually.True(
            () => staying.Cache.GetNodes().Select(node => node.Name).SequenceEqual(names) && Measured(staying, "bullpen.node.lease").SequenceEqual(names), "both are measured");

        cluster.Stop(leaving);

        await Eventually.True(() => Measured(staying, "bullpen.node.mode").SequenceEqual(names[..1]) && Measured(staying, "bullpen.node.lag").Count == 1, "one node is measured");
    }

    [SkippableFact]
    public async Task A_node_that_stops_takes_its_row_along()
    {
        // It is alone, so nobody else would delete the row.
        using var cluster = new LiveCluster();
        var node = cluster.Add(RedisServer.Shared.ConnectionString);
        await cluster.WarmAsync();
        Assert.Equal(1, cluster.Rows);

        cluster.Stop(node);

        await Eventually.True(() => cluster.Rows == 0, "the row is gone");
    }

    private static List<string> Measured(CacheHost<Bank> node, string name)
    {
        var meter = node.Services.GetRequiredService<CacheCore>().Meter;
        var ofDoubles = Measurements.Of<double>(meter, name).Select(each => (string)each.Tags[0].Value);
        var ofIntegers = Measurements.Of<int>(meter, name).Select(each => (string)each.Tags[0].Value);
        return [.. ofDoubles.Union(ofIntegers)];
    }
}
