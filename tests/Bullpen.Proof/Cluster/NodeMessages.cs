using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Planted;
using Bullpen.Proofs.Recording;
using Bullpen.Proofs.Workload;

namespace Bullpen.Proofs.Cluster;

/// <summary>What all the nodes of one cluster have in common.</summary>
internal sealed record Setup(Mix Mix, int Seed)
{
    /// <inheritdoc cref="Arena.UnknownOutcome"/>
    public TimeSpan UnknownOutcome { get; init; } = TimeSpan.FromSeconds(4);

    /// <summary>FusionCache takes Bullpen's place.</summary>
    public bool IsCacheAside { get; init; }

    /// <summary>Regions are tiny, and share their entries through Redis.</summary>
    public bool HasSharedTier { get; init; }

    public bool WatchesDatabase { get; init; }

    public PlantedClusterFault? Planted { get; init; }

    /// <summary>None with the shared tier, where a hit may be of an entry that another node has just filled.</summary>
    public ReadKind[] Survivors() => HasSharedTier ? [] : Mix.Survivors;
}

/// <summary>The first line that a node reads. The rest are <see cref="Order"/>s.</summary>
internal sealed record NodeSettings(Setup Setup, int Member, string Folder, string Database, string Membership, string Redis, bool Installs);

internal enum Order
{
    Start,
    Write,
    StopWriting,

    /// <summary>Its writer stops for good at its next commit that lands, before the cache has heard of it.</summary>
    Halt,

    /// <summary>It disposes its services under its running requests and exits, as a host does whose shutdown has timed out.</summary>
    Quit,
}

/// <summary>One line of a node's output: how it stands, and what befell it since the last.</summary>
internal sealed record NodeReport(
    long Timestamp, TallyCopy Tally, NodeMode Mode, long SharedHits, bool IsHalted, Failure[] Failures, TimeSpan[] Writes, string[] Log)
{
    /// <summary>Of the libraries that it has loaded.</summary>
    public Guid[] ModuleIds { get; init; }
}

internal sealed record Failure(string Text, bool IsUnconfirmed);
