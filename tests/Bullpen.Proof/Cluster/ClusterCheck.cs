using System.Diagnostics;
using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Planted;
using Bullpen.Proofs.Workload;

namespace Bullpen.Proofs.Cluster;

/// <summary>Runs the workload in several processes, on PostgreSQL and Redis, through a schedule of faults.</summary>
/// <param name="Name">Heads its column of figures.</param>
/// <param name="Setup">How the nodes are set up.</param>
/// <param name="Faults">Each is injected at least once. A fail-over needs a cluster to itself.</param>
internal sealed record ClusterCheck(string Name, Setup Setup, params ClusterFault[] Faults)
{
    private const int MaxOvertimeSeconds = 60;
    private const int MaxOvertimeForSurvivals = 300;
    private const int MaxFurtherStops = 4;

    /// <summary>The schedule repeats until there have been this many.</summary>
    public long Operations { get; init; }

    /// <summary>Each shape must survive another node's write. Otherwise any one will do.</summary>
    public bool NeedsEverySurvival { get; init; }

    public int Nodes { get; init; } = 3;

    /// <summary>The nodes take these by turns, in the order in which they start.</summary>
    public Build[] Builds { get; init; } = [Build.Running];

    public Pace Pace { get; init; } = Pace.Thorough;

    /// <summary>Hears of each fault, and of all that befalls a node.</summary>
    public Action<string> Trace { get; init; } = _ => { };

    /// <summary>The faults that one Redis server can suffer with its nodes.</summary>
    public static ClusterFault[] FaultsWithoutSentinel => [.. Enum.GetValues<ClusterFault>().Where(fault => fault != ClusterFault.SentinelFailOver)];

    /// <summary>Ends at the first violation, with the fault that shows the planted one soonest.</summary>
    public static ClusterCheck Catching(PlantedClusterFault fault, int seed) => new(
        fault.ToString(),
        new(Mix.Cluster, seed) { Planted = fault },
        fault switch
        {
            PlantedClusterFault.IgnoredLease => ClusterFault.NodeCutFromBoth,
            PlantedClusterFault.FalseFarewell => ClusterFault.NodeStoppedAfterCommit,
            _ => ClusterFault.NodeCutFromRedis,
        })
    {
        Nodes = 2,
        Pace = Pace.Quick,
        Operations = 200_000,
    };

    public ClusterResult Run()
    {
        var watch = Stopwatch.StartNew();
        void Say(string line) => Trace($"{watch.Elapsed.TotalSeconds,6:N1} {line}");
        using var members = new Members(Setup, Builds, Faults.Contains(ClusterFault.SentinelFailOver), Say);
        var injector = new Injector(members, Nodes, Pace);
        members.Open(Nodes);
        members.AwaitHits();
        for (var i = 0; (i < Math.Max(1, Faults.Length) || members.Tally.Operations < Operations) && !members.IsCaught; i++)
        {
            if (Faults.Length == 0)
            {
                injector.Dwell();
                continue;
            }

            Say($"{Name}: {Faults[i % Faults.Length]}, after {members.Tally.Operations:N0} operations");
            injector.Inject(Faults[i % Faults.Length]);
        }

        // A stop leaves nobody warm if it was a node of release 1.0.0, or if the others were too slow to see its farewell.
        for (var i = 0; i < MaxFurtherStops && !members.IsCaught && LacksWarmDeparture(members); i++)
        {
            injector.Inject(ClusterFault.LastWriterStopped);
        }

        var lacksWarmDeparture = LacksWarmDeparture(members);
        var warmDepartures = members.All.Sum(node => node.WarmDepartures);

        // A short run may miss a rare kind of write by chance, so it goes on for a while until each has happened.
        var overtime = NeedsEverySurvival ? MaxOvertimeForSurvivals : MaxOvertimeSeconds;
        for (var i = 0; i < overtime && !members.IsCaught && Gaps(members).Any(); i++)
        {
            members.Dwell(TimeSpan.FromSeconds(1));
        }

        if (NeedsEverySurvival)
        {
            Say($"Survivals of another node's write: {members.Tally.DescribeSurvivals(Setup.Survivors())}");
        }

        var modelIsTrue = members.IsCaught || members.Close();
        injector.NoteBetween();
        string[] gaps = lacksWarmDeparture ? [.. Gaps(members), "No clean stop left another node warm."] : [.. Gaps(members)];
        return new(this, members.Tally, SharedHits(members), injector.Episodes, modelIsTrue, gaps, watch.Elapsed)
        {
            Shares = SharesOf(members),
            WarmDepartures = warmDepartures,
        };
    }

    private static long SharedHits(Members members) => members.All.Sum(node => node.Last?.SharedHits ?? 0);

    private bool LacksWarmDeparture(Members members) =>
        Faults.Contains(ClusterFault.LastWriterStopped) && !Setup.IsCacheAside && members.All.All(node => node.WarmDepartures == 0);

    // With one build, its share would only repeat the totals.
    private BuildShare[] SharesOf(Members members) =>
        Builds.Length == 1 ? [] : [.. Builds.Select(build => new BuildShare(build, members.All))];

    private string[] MissingSurvivals(Tally tally)
    {
        string[] missing = [.. tally.MissingSurvivals(Setup.Survivors(), ofAnotherNode: true)];

        // In a mixed cluster the other writers may all be of a release that explains no write.
        var lacksAll = Builds.Length == 1 && missing.Length == Setup.Survivors().Length;
        return NeedsEverySurvival || lacksAll ? missing : [];
    }

    private IEnumerable<string> Gaps(Members members) =>
    [
        .. members.Tally.Missing(Setup.Mix.Reads, Setup.Mix.HasExtras ? [.. Setup.Mix.Writes(), Happening.Eviction] : Setup.Mix.Writes()),
        .. Setup.HasSharedTier && SharedHits(members) == 0 ? ["The shared tier served no hit."] : Array.Empty<string>(),
        .. MissingSurvivals(members.Tally),
        .. SharesOf(members).SelectMany(share => share.Gaps(Setup)),
    ];
}

internal sealed record ClusterResult(
    ClusterCheck Check, Tally Tally, long SharedHits, IReadOnlyList<Episode> Episodes, bool ModelMatchesDatabase, string[] Gaps, TimeSpan Elapsed)
{
    private const int ShownFailures = 5;

    /// <summary>Empty unless the nodes ran different builds.</summary>
    public BuildShare[] Shares { get; init; } = [];

    /// <summary>How often a node kept its entries when another went.</summary>
    public int WarmDepartures { get; init; }

    public IEnumerable<(string, object)> Figures =>
    [
        ("Run", Check.Name),
        .. Tally.Figures,
        ("Hits from Redis", SharedHits),
        .. Shares.SelectMany(share => share.Figures),
        ("Faults", Episodes.Count(episode => episode.Fault is not null)),
        ("Nodes left warm by a stop", WarmDepartures),
        (Check.Setup.Mix == Mix.Common ? "Stale reads" : "Violations", Tally.Violations),
        ("Failed requests", Episodes.Sum(episode => episode.Failures.Length)),
        ("Stalled writes", Episodes.Where(episode => episode.Fault is not null).Sum(episode => episode.Stalls)),
        ("Longest allowed lag", Tally.LongestLag),
        ("Torn hits allowed", Tally[Excused.TornHit]),
        ("Time", Elapsed),
    ];

    /// <summary>A row for each fault, with the worst of its times.</summary>
    public IEnumerable<(string, object)[]> Costs => Episodes.OrderBy(episode => episode.Fault is null).GroupBy(episode => episode.Name).Select(same => new (string, object)[]
    {
        (Check.Name, same.Key),
        ("Times", same.Count()),
        ("Failed", same.Sum(episode => episode.Failures.Length)),
        ("Unconfirmed", same.Sum(episode => episode.Unconfirmed)),
        ("Writes", same.Sum(episode => episode.Writes.Sum(writes => writes.Length))),
        ("Stalled", same.Sum(episode => episode.Stalls)),
        ("Most for a writer", same.Max(episode => episode.MostStallsOfOneWriter)),
        ("Longest write", same.Max(episode => episode.LongestWrite)),
        ("Back to hits", same.Max(episode => episode.BackToHits)),
    });

    /// <summary>What the cache did wrong, however busy the machine.</summary>
    public IEnumerable<string> Failures =>
    [
        .. Tally.Failures(ModelMatchesDatabase),
        .. Shares.SelectMany(share => share.Impostors),
        .. Shares.SelectMany(share => share.FalseSurvivals),
        .. Episodes.SelectMany(episode => episode.Failures.Select(failure => $"{episode.Name}: a request failed. {failure.Text}")).Take(ShownFailures),
    ];

    public IEnumerable<string> MissedBounds => Episodes.SelectMany(episode => episode.MissedBounds(writersWait: !Check.Setup.Mix.HasNonstrictPlayers));
}
