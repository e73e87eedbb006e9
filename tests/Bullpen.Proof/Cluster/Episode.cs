namespace Bullpen.Proofs.Cluster;

/// <summary>What one fault cost, from its injection until every node hit again.</summary>
/// <param name="Fault">Null for the time between faults.</param>
/// <param name="Failures">The requests that failed, and should not have.</param>
/// <param name="Unconfirmed">The writes of a node without the membership database that reported an unknown outcome.</param>
/// <param name="Writes">For each writer whose stalls count, the time of each of its writes.</param>
/// <param name="BackToHits">From the end of the fault until the last node hit again.</param>
internal sealed record Episode(ClusterFault? Fault, Failure[] Failures, int Unconfirmed, TimeSpan[][] Writes, TimeSpan BackToHits)
{
    /// <summary>A write that takes this long counts as stalled.</summary>
    public static readonly TimeSpan Stall = TimeSpan.FromSeconds(1);

    private static readonly TimeSpan StallBound = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RecoveryBound = TimeSpan.FromSeconds(10);

    public string Name => Fault?.ToString() ?? "Between faults";

    public TimeSpan LongestWrite => Writes.SelectMany(writes => writes).DefaultIfEmpty().Max();

    public int Stalls => Writes.Sum(CountStalls);

    public int MostStallsOfOneWriter => Writes.Select(CountStalls).DefaultIfEmpty().Max();

    /// <summary>The bounds on time that it missed. They mean something only on a quiet machine.</summary>
    /// <param name="writersWait">Whether they wait for the other nodes at all.</param>
    public IEnumerable<string> MissedBounds(bool writersWait = true)
    {
        if (Fault is null)
        {
            yield break;
        }

        if (LongestWrite >= StallBound)
        {
            yield return $"{Name}: a write stalled for {LongestWrite.TotalSeconds:N1} s.";
        }

        if (MostStallsOfOneWriter > (writersWait && Fault is not (ClusterFault.NodeStopped or ClusterFault.LastWriterStopped) ? 1 : 0))
        {
            yield return $"{Name}: one writer stalled {MostStallsOfOneWriter} times.";
        }

        if (BackToHits >= RecoveryBound)
        {
            yield return $"{Name}: hits took {BackToHits.TotalSeconds:N1} s to resume.";
        }
    }

    private static int CountStalls(TimeSpan[] writes) => writes.Count(time => time >= Stall);
}
