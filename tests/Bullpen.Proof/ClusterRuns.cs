using Bullpen.Proofs.Cluster;
using Bullpen.Proofs.Planted;
using Bullpen.Proofs.Workload;

namespace Bullpen.Proofs;

/// <summary>The long forms that take several processes.</summary>
/// <param name="report">Takes the figures.</param>
/// <param name="seed">Seeds the random choices.</param>
/// <param name="only">If any are given, the other faults are left out.</param>
internal sealed class ClusterRuns(Report report, int seed, ClusterFault[] only)
{
    private static readonly ClusterFault[] SharedTierFaults =
    [
        ClusterFault.RedisRestartedWithOldData,
        ClusterFault.NodePaused,
        ClusterFault.RedisSlow,
        ClusterFault.NodeCutFromBoth,
        ClusterFault.NodeKilledAfterCommit,
        ClusterFault.NodeJoins,
        ClusterFault.RedisDead,
    ];

    private static readonly ClusterFault[] WatchedFaults = [ClusterFault.NodePaused, ClusterFault.RedisDead, ClusterFault.NodeJoins];

    public void Faults(long operations)
    {
        Timed(new("Cluster", new(Mix.Cluster, seed), ClusterCheck.FaultsWithoutSentinel) { Operations = operations });
        Timed(NarrowProofs(operations / 5));
        Timed(new("Sentinel", new(Mix.Cluster, seed), ClusterFault.SentinelFailOver));
        Timed(new("Nonstrict", new(Mix.Nonstrict, seed), ClusterFault.RedisDead, ClusterFault.NodeCutFromRedis) { Pace = Pace.Thorough with { Outage = TimeSpan.FromSeconds(1) } });
    }

    public void SharedTier(long operations) => Timed(
        new("Shared tier", new(Mix.Cluster, seed) { HasSharedTier = true }, SharedTierFaults) { Operations = operations });

    public void Watched(long operations) => Timed(
        new("Cluster", new(Mix.Watched, seed) { WatchesDatabase = true }, WatchedFaults) { Operations = operations });

    /// <summary>A fault strikes the newest node, which is the third at first, so the builds swap places between runs.</summary>
    public void BesideRelease(long operations)
    {
        using var release = new ReleaseBuild("1.0.0", "cadf08a305ff6e7df7c312729be9eef4f8d6190a");
        Build[] releaseFirst = [release.Compile(), Build.Running];
        Build[] presentFirst = [.. releaseFirst.Reverse()];
        var shared = new Setup(Mix.Cluster, seed) { HasSharedTier = true };
        var watched = new Setup(Mix.Watched, seed) { WatchesDatabase = true };
        Timed(new("In memory", new(Mix.Cluster, seed), ClusterCheck.FaultsWithoutSentinel)
        {
            Builds = releaseFirst,
            Operations = operations,
        });
        Timed(NarrowProofs(operations) with { Builds = presentFirst });
        Timed(new("Shared tier", shared, SharedTierFaults) { Builds = presentFirst, Operations = operations });
        Timed(new("Watched", watched, WatchedFaults) { Builds = releaseFirst, Operations = operations });
    }

    public void Planted(long operations)
    {
        foreach (var fault in Enum.GetValues<PlantedClusterFault>())
        {
            var result = (ClusterCheck.Catching(fault, seed) with { Operations = operations, Trace = Console.WriteLine }).Run();
            var first = result.Tally.FirstViolations.FirstOrDefault();
            report.Add([("Fault", fault), ("Broke", first?.Guarantee), ("Operations", result.Tally.Operations), ("Time", result.Elapsed)], first is null ? [$"{fault} was not caught."] : []);
        }
    }

    /// <summary>Only Bullpen is judged. FusionCache makes no such promise, and its stale reads are a measurement.</summary>
    public void Compare(long operationsWithoutFaults)
    {
        var (bullpen, fusion) = (new Setup(Mix.Common, seed), new Setup(Mix.Common, seed) { IsCacheAside = true });
        ClusterCheck[] checks =
        [
            new("Bullpen", bullpen, ClusterCheck.FaultsWithoutSentinel),
            new("Bullpen, Sentinel", bullpen, ClusterFault.SentinelFailOver),
            new("FusionCache", fusion, ClusterCheck.FaultsWithoutSentinel),
            new("FusionCache, Sentinel", fusion, ClusterFault.SentinelFailOver),
            new("FusionCache, no faults", fusion) { Operations = operationsWithoutFaults },
        ];
        foreach (var check in checks)
        {
            Run(check with { Pace = Pace.Quick with { Calm = TimeSpan.FromSeconds(1) } }, result => check.Setup.IsCacheAside ? result.Gaps : [.. result.Failures, .. result.Gaps]);
        }
    }

    // Faults and wide writes empty the caches too often for the rarest shape to be sure of surviving.
    private ClusterCheck NarrowProofs(long operations) =>
        new("Narrow proofs", new(Mix.Narrow, seed)) { Operations = operations, NeedsEverySurvival = true };

    private void Timed(ClusterCheck check) => Run(check, result => [.. result.Failures, .. result.Gaps, .. result.MissedBounds]);

    private void Run(ClusterCheck check, Func<ClusterResult, IEnumerable<string>> verdict)
    {
        ClusterFault[] faults = [.. check.Faults.Where(fault => only.Length == 0 || only.Contains(fault))];
        if (faults.Length > 0 || check.Faults.Length == 0)
        {
            var result = (check with { Faults = faults, Trace = Console.WriteLine }).Run();
            report.AddDetail(result.Costs);
            report.Add(result.Figures, verdict(result).Select(failure => $"{check.Name}: {failure}"));
        }
    }
}
