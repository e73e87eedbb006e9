using System.Diagnostics;
using Bullpen.Testing;
using StackExchange.Redis;

namespace Bullpen.Benchmarks.Measures;

/// <summary>What further nodes cost a hit and a write. Each is a process, and the sides take turns in short rounds.</summary>
internal static class Cluster
{
    private const int Players = 10_000;
    private const int Writers = 8;
    private const int RoundCount = 61;
    private const int PerRound = 25;

    private static int _next;

    public static void Run(Report report)
    {
        using var stage = new Stage(Players);
        using var redis = new RedisServer();
        using var client = ConnectionMultiplexer.Connect(redis.ConnectionString);
        using var node = new LiveNode(stage.Database.ConnectionString, redis.ConnectionString);
        var peers = new List<Process>();
        report.StartTable(
            "A one-row write as nodes are added",
            "Nodes",
            "Alone",
            "In the cluster",
            "Redis round trip",
            "Added round trips",
            $"Writes a second, {Writers} at once, against alone",
            "Another node's CPU a write");
        try
        {
            foreach (var nodes in (int[])[2, 3, 4, 6, 8])
            {
                while (peers.Count < nodes - 1)
                {
                    peers.Add(LiveNode.StartPeer(stage.Database.ConnectionString, redis.ConnectionString));
                }

                node.AwaitServing(nodes);
                var added = MeasureWrites(report, stage, node, client.GetDatabase(), peers);
                if (nodes == 3)
                {
                    report.AtMost("A write to three nodes", added, "Redis round trips over one node", 4, null);
                    var slower = Overhead.PercentOver(MeasureHits(stage, node));
                    report.AtMost("`Find` hit among three nodes", slower, "% over a lone node", 15, null);
                }
            }
        }
        finally
        {
            peers.ForEach(peer => peer.StandardInput.Close());
            peers.ForEach(peer => peer.WaitForExit());
            peers.ForEach(peer => peer.Dispose());
        }
    }

    private static Figure MeasureHits(Stage stage, LiveNode node)
    {
        Stage.Find(node.Contexts, 7);
        node.Cache.ResetStatistics();
        var rounds = new Rounds(() => Stage.Find(node.Contexts, 7), () => Stage.Find(stage.Cached, 7));
        var region = node.Cache.GetRegion("Player");
        var bypasses = node.Cache.GetStatistics().BypassCount;
        return region.Hits > 100 * (region.Misses + bypasses)
            ? rounds.Ratio(0, 1)
            : throw new InvalidOperationException(
                $"Beside {region.Hits} hits there were {region.Misses} misses and {bypasses} bypasses. Is the machine busy?");
    }

    private static Figure MeasureWrites(Report report, Stage stage, LiveNode node, IDatabase redis, List<Process> peers)
    {
        (double Alone, double Together, double Trip) Round() => (
            Rounds.Time(() => Write(stage.Cached), PerRound),
            Rounds.Time(() => Write(node.Contexts), PerRound),
            Rounds.Time(() => redis.Ping(), PerRound));

        TimeSpan PeerCpu()
        {
            peers[0].Refresh();
            return peers[0].TotalProcessorTime;
        }

        // The new processes recompile their hot code for some seconds, on the same cores.
        for (var warmUp = Stopwatch.StartNew(); warmUp.Elapsed < TimeSpan.FromSeconds(8);)
        {
            Round();
        }

        var before = PeerCpu();
        var rounds = Enumerable.Range(0, RoundCount).Select(_ => Round()).ToList();
        var cpu = (PeerCpu() - before).TotalMicroseconds / (RoundCount * PerRound);
        var rate = Figure.Of(Enumerable.Range(0, 5).Select(_ => Rate(node.Contexts) / Rate(stage.Cached)));

        // Under a hold a write would send nothing, and look cheap.
        if (!node.AllServe(peers.Count + 1))
        {
            throw new InvalidOperationException("The cluster did not stay healthy. Is the machine busy?");
        }

        var added = Figure.Of(rounds.Select(round => (round.Together - round.Alone) / round.Trip));
        report.AddRow(
            $"{peers.Count + 1}",
            Report.Micros(rounds.Select(round => round.Alone)),
            Report.Micros(rounds.Select(round => round.Together)),
            Report.Micros(rounds.Select(round => round.Trip)),
            $"{added}",
            $"{rate}",
            $"{Report.Number(cpu)} µs");
        return added;
    }

    private static double Rate(IDbContextFactory<League> contexts)
    {
        const int Writes = 600;
        var started = Stopwatch.GetTimestamp();
        Parallel.ForAsync(0, Writes, new ParallelOptions { MaxDegreeOfParallelism = Writers }, async (_, token) =>
        {
            await using var db = await contexts.CreateDbContextAsync(token);
            await Change(db).SaveChangesAsync(token);
        }).GetAwaiter().GetResult();
        return Writes / Stopwatch.GetElapsedTime(started).TotalSeconds;
    }

    private static void Write(IDbContextFactory<League> contexts)
    {
        using var db = contexts.CreateDbContext();
        Change(db).SaveChanges();
    }

    private static League Change(League db)
    {
        var next = Interlocked.Increment(ref _next);
        db.Attach(new Player { Id = (next % Players) + 1 }).Entity.Salary = next;
        return db;
    }
}
