using Bullpen.Coherence;

namespace Bullpen.Runtime;

/// <summary>This node's place among several.</summary>
internal interface ICluster : IPeers
{
    /// <summary>Granted while this node has a lease and has heard of every write that has returned.</summary>
    Permit Permit { get; }

    /// <summary>This node first.</summary>
    IReadOnlyList<NodeInfo> DescribeNodes();
}
