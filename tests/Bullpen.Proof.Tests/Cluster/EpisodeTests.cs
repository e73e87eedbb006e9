using Bullpen.Proofs.Cluster;

namespace Bullpen.Proofs.Tests.Cluster;

/// <summary>The long form's verdict on times.</summary>
public class EpisodeTests
{
    [Theory]
    [InlineData(nameof(ClusterFault.RedisDead), new[] { 0.9, 4.9 }, 9.9, null)]
    [InlineData(nameof(ClusterFault.RedisDead), new[] { 5.0 }, 0, "a write stalled for")]
    [InlineData(nameof(ClusterFault.RedisDead), new[] { 1.0, 1.0 }, 0, "stalled 2 times")]
    [InlineData(nameof(ClusterFault.RedisDead), new[] { 0.1 }, 10, "hits took")]
    [InlineData(nameof(ClusterFault.NodeStopped), new[] { 1.0 }, 0, "stalled 1 times")]
    public void A_fault_may_stall_each_writer_once_and_a_clean_stop_none(string fault, double[] writeSeconds, double secondsToHits, string? missed)
    {
        TimeSpan[] writes = [.. writeSeconds.Select(TimeSpan.FromSeconds)];

        var verdict = new Episode(Enum.Parse<ClusterFault>(fault), [], 0, [writes, writes], TimeSpan.FromSeconds(secondsToHits)).MissedBounds().SingleOrDefault();

        Assert.Equal(missed is null, verdict is null);
        Assert.Contains(missed ?? "", verdict ?? "", StringComparison.Ordinal);
    }
}
