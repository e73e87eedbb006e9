using Bullpen.Proofs.Cluster;
using Bullpen.Proofs.Workload;
using Xunit.Abstractions;

namespace Bullpen.Proofs.Tests.Cluster;

/// <summary>No verdict here rests on a time. The check itself waits for hits on every node, before and after each fault.</summary>
public class ClusterCheckTests(ITestOutputHelper output)
{
    [SkippableFact]
    public void Three_processes_break_no_guarantee_and_fail_no_request_through_faults()
    {
        // A starved node notices a death later than the long form allows.
        var setup = new Setup(Mix.Cluster, Seed: 1) { UnknownOutcome = TimeSpan.FromSeconds(10) };
        ClusterFault[] faults =
        [
            ClusterFault.NodePaused, ClusterFault.NodeCutFromBoth, ClusterFault.NodeCutFromRedis, ClusterFault.NodeKilled,
            ClusterFault.NodeStartsWithoutRedis, ClusterFault.LastWriterStopped,
        ];

        var result = new ClusterCheck("Cluster", setup, faults) { Pace = Pace.Quick, Trace = output.WriteLine }.Run();

        Verdict.None([.. result.Failures, .. result.Gaps]);
    }

    [SkippableFact]
    public void Old_data_in_the_shared_tier_is_never_served_while_other_connections_write_too()
    {
        var setup = new Setup(Mix.Watched with { Units = [Unit.Watched, Unit.Autocommit, Unit.Transaction] }, Seed: 1) { HasSharedTier = true, WatchesDatabase = true };
        var pace = Pace.Quick with { Outage = TimeSpan.FromSeconds(1) };

        var result = new ClusterCheck("Shared and watched", setup, ClusterFault.RedisRestartedWithOldData) { Nodes = 2, Pace = pace, Trace = output.WriteLine }.Run();

        Verdict.None([.. result.Failures, .. result.Gaps]);
    }
}
