using System.Diagnostics;
using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Recording;
using Bullpen.Proofs.Workload;
using Npgsql;

namespace Bullpen.Proofs.Cluster;

/// <summary>A cluster of processes, with its database, its Redis and the history that its nodes share.</summary>
internal sealed class Members : IDisposable
{
    /// <summary>How long anything is waited for. It only ends a run that would hang.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(25);

    // Hits count as back once they have lasted this long on every node.
    private static readonly TimeSpan Steady = TimeSpan.FromSeconds(1);

    private readonly TestDatabase _database = new(Provider.PostgreSql);
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("bullpen-history-");
    private readonly List<NodeProcess> _all = [];
    private readonly Action<string> _trace;
    private readonly Build[] _builds;
    private readonly History[] _histories;
    private readonly Node _plain;

    public Members(Setup setup, Build[] builds, bool hasSentinel, Action<string> trace)
    {
        (Setup, _trace) = (setup, trace);
        _builds = builds;
        (Sentinel, Redis) = hasSentinel ? (new SentinelGroup(), null) : ((SentinelGroup)null, new RedisServer());
        _histories = Arena.NewHistories(_folder.FullName);
        _plain = new Node(Provider.PostgreSql, _database.ConnectionString, CacheStrategy.ReadWrite);
    }

    public Setup Setup { get; }

    public RedisServer Redis { get; }

    public SentinelGroup Sentinel { get; }

    /// <summary>Every node there has been.</summary>
    public IReadOnlyList<NodeProcess> All => _all;

    /// <summary>Oldest first.</summary>
    public List<NodeProcess> Live => _all.FindAll(node => !node.IsEnded);

    public Tally Tally => Tally.Sum(_all.Select(node => node.Last?.Tally).Where(copy => copy is not null));

    /// <summary>Whether a planted fault has been caught, after which nothing is waited for.</summary>
    public bool IsCaught => Setup.Planted is not null && _all.Exists(node => node.Last?.Tally.Violations > 0);

    /// <summary>Starts the first nodes together, and lets none work until each has installed what it needs.</summary>
    public void Open(int nodes)
    {
        _plain.Seed(_histories, Setup.Seed);
        while (_all.Count < nodes)
        {
            Launch(installs: true);
        }

        Await("the nodes to start", () => _all.TrueForAll(node => node.Last is not null));
        _all.ForEach(Begin);
    }

    /// <summary>Starts another node, and returns once it has answered a request.</summary>
    public NodeProcess Join()
    {
        var node = Launch(installs: false);
        Begin(node);
        Await("a new node to answer", () => node.Last?.Tally.Operations > 0);
        return node;
    }

    public void Tell(Order order) => Live.ForEach(node => node.Send(order));

    /// <summary>Kills a node, and enters the commits that it leaves behind as the database decided them.</summary>
    public void Kill(NodeProcess node)
    {
        node.Kill();
        Await("the database to notice a death", () => !HasSessions(node));
        foreach (var (league, history) in _histories.Index())
        {
            var hadTurn = history.Turn == node.Member;
            foreach (var commit in history.LeftOpenBy(node.Member))
            {
                if (hadTurn && commit.Number == history.Since(commit.Number)[^1].Number && !_plain.ReadDatabase(league).HasRowsOf(commit.State))
                {
                    history.Withdraw(commit);
                }
                else
                {
                    history.Promise(commit, Setup.UnknownOutcome);
                }
            }

            if (hadTurn)
            {
                history.PassTurn();
            }
        }
    }

    /// <summary>Waits until every node hits steadily, and returns the timestamp at which the last of them began to.</summary>
    public long AwaitHits()
    {
        var (asked, nodes) = (Stopwatch.GetTimestamp(), Live);
        var hitsBefore = nodes.ToDictionary(node => node, node => node.Last?.Tally.Hits.Sum() ?? 0);
        long?[] since = [];
        Await("hits on every node", () =>
        {
            since = [.. nodes.Select(node => node.HittingSince)];
            return since.All(start => start is { } at && Stopwatch.GetElapsedTime(Math.Max(at, asked)) >= Steady)
                && nodes.TrueForAll(node => node.Last.Tally.Hits.Sum() > hitsBefore[node]);
        });
        return since.Max() ?? asked;
    }

    /// <summary>Lets the workload run.</summary>
    public void Dwell(TimeSpan time)
    {
        var started = Stopwatch.GetTimestamp();
        Await("time to pass", () => Stopwatch.GetElapsedTime(started) >= time);
    }

    public void Await(string what, Func<bool> hasHappened)
    {
        for (var started = Stopwatch.GetTimestamp(); !hasHappened() && !IsCaught; Thread.Sleep(Poll))
        {
            _all.ForEach(node => node.ThrowIfCrashed());
            if (Stopwatch.GetElapsedTime(started) > Patience)
            {
                throw new TimeoutException($"Waited {Patience.TotalSeconds} s for {what}. {string.Join(" ", Live.Select(node => $"Node {node.Member} is {node.Last?.Mode}."))}");
            }
        }
    }

    /// <summary>Stops every node cleanly. Returns whether the database holds what the history says.</summary>
    public bool Close()
    {
        var live = Live;
        live.ForEach(node => node.BeginStop());
        live.ForEach(node => node.Stop());
        return _plain.HoldsLatestOf(_histories);
    }

    public void Dispose()
    {
        _all.ForEach(node => node.Dispose());
        _plain.Dispose();
        Array.ForEach(_histories, history => history.Dispose());
        Redis?.Dispose();
        Sentinel?.Dispose();
        _database.Dispose();
        _folder.Delete(recursive: true);
    }

    private static string NameOf(int member) => $"node-{member}";

    private static void Begin(NodeProcess node)
    {
        node.Send(Order.Start);
        node.Send(Order.Write);
    }

    // Neighbours spell the database's host differently.
    private NodeProcess Launch(bool installs)
    {
        var member = _all.Count + 1;
        var database = new NpgsqlConnectionStringBuilder(_database.ConnectionString) { Host = member % 2 == 0 ? "localhost" : "127.0.0.1", ApplicationName = NameOf(member) };
        var (redisLink, membershipLink) = (Redis is null ? null : new LoopbackProxy(Redis.Port), new LoopbackProxy(database.Port));
        var membership = new NpgsqlConnectionStringBuilder(_database.ConnectionString) { Port = membershipLink.Port };
        var redis = Sentinel?.ConnectionString ?? $"127.0.0.1:{redisLink.Port}";
        var settings = new NodeSettings(
            Setup, member, _folder.FullName, database.ConnectionString, membership.ConnectionString, redis, installs);
        _all.Add(new NodeProcess(settings, _builds[_all.Count % _builds.Length], redisLink, membershipLink, _trace));
        return _all[^1];
    }

    // Until its sessions are gone, a commit that it had sent may still land.
    private bool HasSessions(NodeProcess node)
    {
        using var db = _plain.OpenPlain();
        return db.Database.SqlQuery<int>($"SELECT pid AS \"Value\" FROM pg_stat_activity WHERE datname = current_database() AND application_name = {NameOf(node.Member)}").Any();
    }
}
