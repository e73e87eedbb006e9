namespace Bullpen.Proofs.Tests.Fixtures;

/// <summary>A fault that is not really injected would prove nothing.</summary>
public sealed class RedisServerTests
{
    [SkippableFact]
    public void A_restart_brings_back_the_saved_data_or_none()
    {
        using var redis = new RedisServer();
        redis.Execute("SET", "key", "old");
        redis.Save();
        redis.Execute("SET", "key", "new");

        redis.RestartWithOldData();
        Assert.Equal("old", redis.Execute("GET", "key"));

        redis.Stop();
        Assert.Throws<InvalidOperationException>(() => redis.Execute("PING"));

        redis.Start();
        Assert.Equal("0", redis.Execute("DBSIZE"));
    }

    [SkippableFact]
    public void A_fail_over_makes_the_replica_the_primary()
    {
        using var group = new SentinelGroup();
        var replica = group.Replica;

        group.FailOver();

        Assert.Same(replica, group.Primary);
        Assert.StartsWith("master", replica.Execute("ROLE"), StringComparison.Ordinal);
    }
}
