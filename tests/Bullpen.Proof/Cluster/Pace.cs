namespace Bullpen.Proofs.Cluster;

/// <summary>How long the parts of a schedule last.</summary>
/// <param name="Outage">A fault, while writers write.</param>
/// <param name="DatabaseOutage">A cut from the membership database.</param>
/// <param name="Calm">The healthy time before each fault.</param>
/// <param name="OpeningWrites">How many writes a node makes before it meets a fault, so that compiling code is not taken for a stall.</param>
internal sealed record Pace(TimeSpan Outage, TimeSpan DatabaseOutage, TimeSpan Calm, int OpeningWrites)
{
    /// <summary>Leaves room for a second stall, which must not come, and for a writer without a lease to give up.</summary>
    public static Pace Thorough { get; } = new(TimeSpan.FromSeconds(6), TimeSpan.FromSeconds(14), TimeSpan.FromSeconds(3), 25);

    /// <summary>Each fault just outlasts a lease and the wait for it.</summary>
    public static Pace Quick { get; } = new(TimeSpan.FromSeconds(3.5), TimeSpan.FromSeconds(3.5), TimeSpan.Zero, 5);
}
