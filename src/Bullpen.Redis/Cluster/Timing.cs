namespace Bullpen.Redis.Cluster;

/// <summary>The protocol's times, in milliseconds. They are no settings, since every node must agree on the lease.</summary>
internal static class Timing
{
    public const int Beat = 500;
    public const int Lease = 2000;

    /// <summary>Outlasts another node's lease even if that node's clock runs a tenth slower.</summary>
    public const int LeaseWait = Lease + (Lease / 10);

    /// <summary>How long a node may take to answer before writers stop relying on messages.</summary>
    public const int Answer = 250;

    /// <summary>How long a writer waits for a lease before it reports an unknown outcome.</summary>
    public const int Patience = 10_000;

    /// <summary>A writer's waits are counted in ticks, so that a pause of its own process uses up just one.</summary>
    public const int Tick = 50;
}
