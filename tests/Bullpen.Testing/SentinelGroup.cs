namespace Bullpen.Testing;

/// <summary>A Redis primary, its replica and the sentinel that watches them, all on loopback.</summary>
public sealed class SentinelGroup : IDisposable
{
    private const string Service = "bullpen";

    private readonly RedisServer _sentinel;

    public SentinelGroup()
    {
        Primary = new RedisServer();
        Replica = new RedisServer();
        Follow();
        _sentinel = new RedisServer(sentinel: true,
        [
            $"sentinel monitor {Service} 127.0.0.1 {Primary.Port} 1",
            $"sentinel down-after-milliseconds {Service} 1000",
            $"sentinel failover-timeout {Service} 5000",
        ]);
        AwaitPromotableReplica();
    }

    public RedisServer Primary { get; private set; }

    public RedisServer Replica { get; private set; }

    /// <summary>Names the sentinel, from which a client learns the primary.</summary>
    public string ConnectionString => $"{_sentinel.ConnectionString},serviceName={Service}";

    /// <summary>Kills the primary, and returns when the sentinel names the replica in its place.</summary>
    public void FailOver()
    {
        Primary.Kill();
        (Primary, Replica) = (Replica, Primary);
        _sentinel.Await(reply => reply.EndsWith($"\n{Primary.Port}", StringComparison.Ordinal), "SENTINEL", "GET-MASTER-ADDR-BY-NAME", Service);
    }

    /// <summary>Brings the killed primary back as the replica, ready for another <see cref="FailOver"/>.</summary>
    public void RestoreReplica()
    {
        Replica.Start();
        Follow();
        AwaitPromotableReplica();
    }

    public void Dispose()
    {
        _sentinel.Dispose();
        Replica.Dispose();
        Primary.Dispose();
    }

    private void Follow()
    {
        Replica.Execute("REPLICAOF", "127.0.0.1", $"{Primary.Port}");
        Replica.Await(reply => reply.Contains("master_link_status:up", StringComparison.Ordinal), "INFO", "replication");
    }

    private void AwaitPromotableReplica() => _sentinel.Await(
        reply => reply.Contains("flags\nslave\n", StringComparison.Ordinal) && reply.Contains("master-link-status\nok", StringComparison.Ordinal),
        "SENTINEL", "REPLICAS", Service);
}
