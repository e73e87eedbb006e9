using Bullpen.Coherence;
using Bullpen.Redis.Cluster;
using Bullpen.Redis.Databases;
using Bullpen.Redis.Membership;
using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Npgsql;

namespace Bullpen.Redis.Tests.Support;

/// <summary>One node of a <see cref="SteppedCluster"/>. It stands between the cache and its node to see when a writer waits.</summary>
internal abstract class SteppedNode : ICluster, IDisposable
{
    private readonly Heartbeat _heartbeat;
    private readonly MembershipTable _table;
    private readonly MembershipTable _unreachable = new(Dialect.PostgreSql, () => throw new NpgsqlException("The test has cut the connection."));
    private volatile Task _awaited = Task.CompletedTask;
    private volatile TaskCompletionSource _beganWaiting = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool _isAsked;
    private int _sinceRenewal = Timing.Beat;

    protected SteppedNode(SteppedCluster cluster, IServiceProvider services)
    {
        (Core, Time) = (services.GetRequiredService<CacheCore>(), (SkewedTime)services.GetRequiredService<TimeProvider>());
        Node = new Node(
            Core.NodeName, Core.Stamps, Core.Databases, Core.Clock, Core.Time, Core.Logger,
            (to, message) => cluster.Send(this, to, message), () => _isAsked = true);
        (_heartbeat, _table) = (new Heartbeat(Node, NullLogger.Instance), new MembershipTable(cluster.Dialect, cluster.Connect));
        Core.Cluster = this;
    }

    public CacheCore Core { get; }

    public Node Node { get; }

    public SkewedTime Time { get; }

    /// <summary>False while it is paused, and for good once killed. Its clock runs on.</summary>
    public bool IsRunning { get; set; } = true;

    public bool HasRedis { get; set; } = true;

    public bool HasMembership { get; set; } = true;

    public NodeInfo Self => Node.DescribeNodes()[0];

    public bool IsWaiting => !_awaited.IsCompleted;

    public Task BeganWaiting => _beganWaiting.Task;

    public Permit Permit => Node.Permit;

    public bool HasLease => Node.HasLease;

    public void Step()
    {
        if (IsRunning)
        {
            Node.Tick();
            _isAsked |= (_sinceRenewal += Timing.Tick) >= Timing.Beat;
        }
    }

    public bool RenewIfAsked()
    {
        if (!IsRunning || !_isAsked)
        {
            return false;
        }

        (_isAsked, _sinceRenewal) = (false, 0);
        _heartbeat.Renew(HasMembership ? _table : _unreachable);
        return true;
    }

    public Task Announce(Invalidation change) => Watch(Node.Announce(change));

    public Task Hold(object owner, ulong[] cells) => Watch(Node.Hold(owner, cells));

    public void Release(object owner) => Node.Release(owner);

    public string FenceSql(string provider) => Node.FenceSql(provider);

    public IReadOnlyList<NodeInfo> DescribeNodes() => Node.DescribeNodes();

    public virtual void Dispose()
    {
        _heartbeat.Dispose();
        _table.Dispose();
        _unreachable.Dispose();
    }

    private Task Watch(Task confirmed)
    {
        if (!confirmed.IsCompleted)
        {
            _awaited = confirmed;
            Interlocked.Exchange(ref _beganWaiting, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
        }

        return confirmed;
    }
}

internal sealed class SteppedNode<T>(SteppedCluster cluster, CacheHost<T> host) : SteppedNode(cluster, host.Services)
    where T : DbContext
{
    public CacheHost<T> Host { get; } = host;

    public override void Dispose()
    {
        base.Dispose();
        Host.Dispose();
    }
}
