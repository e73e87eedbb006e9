using Bullpen.Proofs.Cluster;
using Bullpen.Proofs.Planted;

namespace Bullpen.Proofs.Tests.Cluster;

public class ClusterPlantingTests
{
    [SkippableTheory]
    [InlineData(nameof(PlantedClusterFault.WriterDoesNotWait))]
    [InlineData(nameof(PlantedClusterFault.IgnoredLease))]
    [InlineData(nameof(PlantedClusterFault.FalseFarewell))]
    public void The_cluster_check_catches_a_planted_fault(string fault)
    {
        var result = ClusterCheck.Catching(Enum.Parse<PlantedClusterFault>(fault), seed: 1).Run();

        Assert.NotEmpty(result.Tally.FirstViolations);
    }
}
