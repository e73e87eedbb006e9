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
        ClusterFault[] faults = [ClusterFault.NodePaused, ClusterFault.NodeCutFromBoth, ClusterFault.NodeCutFromRedis, ClusterFault.NodeKilled, ClusterFault.NodeStartsWithoutRedis];

        var result = new ClusterCheck("Cluster", setup, faults) { Pace = Pace.Quick, Trace = output.WriteLine }.Run();

        Verdict.None([.. result.Failures, .. result.Gaps]);
    }
}
