namespace Bullpen;

/// <summary>One node, as the node that was asked sees it.</summary>
public sealed class NodeInfo
{
    internal NodeInfo()
    {
    }

    /// <summary>Its machine's name and a random part, new with each start.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>Whether it is the node that was asked.</summary>
    public bool IsSelf { get; internal init; }

    /// <summary>Whether it serves hits, and why not. For another node, as of that node's last renewal.</summary>
    public NodeMode Mode { get; internal init; }

    /// <summary>What is left of its lease; for another node, at most. Null if it runs alone.</summary>
    public TimeSpan? Lease { get; internal init; }

    /// <summary>
    /// The round trip of a ping through Redis, or how long pings have gone unanswered. For the node itself, the worst
    /// of these.
    /// </summary>
    public TimeSpan? Lag { get; internal init; }

    /// <summary>What it keeps the other nodes from serving.</summary>
    public NodeHold Hold { get; internal init; }
}

/// <summary>Whether a node serves hits. In every mode it answers requests.</summary>
public enum NodeMode
{
    /// <summary>Redis is not set, so it knows of no other node.</summary>
    Alone,

    /// <summary>It has just gained a lease, and reads the database until all others know of it.</summary>
    Joining,

    /// <summary>It serves hits.</summary>
    Serving,

    /// <summary>Another node holds everything, so it reads the database.</summary>
    Held,

    /// <summary>It has no lease, so it reads the database.</summary>
    Lapsed,
}

/// <summary>What a node keeps the others from serving.</summary>
public enum NodeHold
{
    /// <summary>Nothing.</summary>
    None,

    /// <summary>The tables written by a transaction whose commit it cannot delay, or whose outcome is unknown.</summary>
    Tables,

    /// <summary>Everything, because some node does not answer it through Redis.</summary>
    Everything,
}
