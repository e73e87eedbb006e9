using System.Data.Common;
using Bullpen.Redis.Cluster;
using Bullpen.Redis.Databases;
using Bullpen.Redis.Membership;
using Microsoft.Extensions.DependencyInjection;
using MySql.Data.MySqlClient;
using Npgsql;

namespace Bullpen.Redis.Tests.Support;

/// <summary>
/// Real caches and a real membership table, with the test in the place of Redis and of the clocks.
/// A message arrives at once or never, and time passes only in <see cref="Advance"/>.
/// </summary>
internal sealed class SteppedCluster : IDisposable
{
    private readonly List<SteppedNode> _nodes = [];
    private readonly List<IDisposable> _hosts = [];

    public SteppedCluster(TestDatabase database, IDisposable owner)
    {
        Database = database;
        _hosts.Add(owner);
        using var table = new MembershipTable(Dialect, Connect);
        table.Install();
    }

    public TestDatabase Database { get; }

    public Dialect Dialect => Database.Provider == Provider.MySql ? Dialect.MySql : Dialect.PostgreSql;

    /// <summary>Every message sent, delivered or not.</summary>
    public List<byte[]> Messages { get; } = [];

    public static SteppedCluster On<T>(CacheHost<T> seeded)
        where T : DbContext => new(seeded.Database, seeded);

    public DbConnection Connect() =>
        Database.Provider == Provider.MySql ? new MySqlConnection(Database.ConnectionString) : new NpgsqlConnection(Database.ConnectionString);

    /// <summary>A node that has not renewed yet.</summary>
    public SteppedNode<T> Add<T>(Action<BullpenOptions> cache = null, Action<DbContextOptionsBuilder> options = null, Action<BullpenContextOptions> context = null)
        where T : DbContext
    {
        var node = new SteppedNode<T>(this, new CacheHost<T>(Database, cache, options, context, services: services => services.AddSingleton<TimeProvider>(new SkewedTime())));
        _hosts.Add(node);
        lock (Messages)
        {
            _nodes.Add(node);
        }

        return node;
    }

    /// <summary>Two nodes that serve.</summary>
    public (SteppedNode<T> Writer, SteppedNode<T> Reader) Pair<T>()
        where T : DbContext
    {
        var pair = (Add<T>(), Add<T>());
        Settle();
        return pair;
    }

    /// <summary>Lets time pass until every running node serves, within the ten seconds promised.</summary>
    public void Settle()
    {
        for (var passed = 0; _nodes.Any(node => node.IsRunning && (node.Self.Mode != NodeMode.Serving || node.Node.DescribeNodes().Any(each => each.Hold != NodeHold.None))); passed += Timing.Tick)
        {
            Assert.True(passed < 10_000, "The nodes do not serve.");
            Advance(Timing.Tick);
        }
    }

    public void Advance(int milliseconds)
    {
        for (var passed = 0; passed < milliseconds; passed += Timing.Tick)
        {
            _nodes.ForEach(node => node.Time.Advance(TimeSpan.FromMilliseconds(Timing.Tick)));
            _nodes.ForEach(node => node.Step());
            while (_nodes.Exists(node => node.RenewIfAsked()))
            {
                // One node's renewal may ask for another's.
            }
        }
    }

    /// <summary>Runs a write on a thread of its own, and returns how much time had to pass before it returned.</summary>
    public async Task<int> StallOf(SteppedNode writer, Func<Task> write)
    {
        var (running, stall) = (Task.Run(write), 0);
        while (!running.IsCompleted)
        {
            var beganWaiting = writer.BeganWaiting;
            if (writer.IsWaiting)
            {
                Advance(Timing.Tick);
                stall += Timing.Tick;
            }
            else
            {
                await Task.WhenAny(running, beganWaiting);
            }
        }

        await running;
        return stall;
    }

    public void Send(SteppedNode from, long to, byte[] message)
    {
        SteppedNode target;
        lock (Messages)
        {
            Messages.Add(message);
            target = _nodes.Find(node => node.Node.Id == to);
        }

        if (from.HasRedis && target is { HasRedis: true, IsRunning: true })
        {
            target.Node.Receive(message);
        }
    }

    public void Dispose() => Enumerable.Reverse(_hosts).ToList().ForEach(host => host.Dispose());
}
