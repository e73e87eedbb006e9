using Microsoft.Extensions.Logging;

namespace Bullpen.Redis;

/// <summary>Everything that a node logs about the others, under the category <c>Bullpen</c>.</summary>
internal static partial class Log
{
    [LoggerMessage(100, LogLevel.Information, "Node {Node} is now {Mode}")]
    public static partial void ModeChanged(ILogger logger, string node, NodeMode mode);

    [LoggerMessage(101, LogLevel.Information, "Node {Node} is listed")]
    public static partial void NodeListed(ILogger logger, string node);

    [LoggerMessage(102, LogLevel.Information, "Node {Node} is gone, so this node has emptied its cache")]
    public static partial void NodeGone(ILogger logger, string node);

    [LoggerMessage(103, LogLevel.Warning,
        "A write on node {Node} was not acknowledged in time, so it keeps the other nodes from hitting until they all answer again")]
    public static partial void OutageBegan(ILogger logger, string node);

    [LoggerMessage(104, LogLevel.Information, "All nodes answer node {Node} again, so it lets them hit")]
    public static partial void OutageEnded(ILogger logger, string node);

    [LoggerMessage(105, LogLevel.Warning,
        "A message of {Bytes} bytes could not be read, so this node has emptied its cache. Do all nodes run the same version of Bullpen?")]
    public static partial void Unreadable(ILogger logger, int bytes);

    [LoggerMessage(EventId = 106, Message = "This node cannot renew its lease, and reads the database until it can. {Cause}")]
    public static partial void RenewalFailed(ILogger logger, LogLevel level, string cause);

    [LoggerMessage(EventId = 107, Message = "Redis cannot be reached ({Cause}); trying again")]
    public static partial void RedisAway(ILogger logger, LogLevel level, string cause);

    [LoggerMessage(108, LogLevel.Debug, "Connected to Redis")]
    public static partial void RedisConnected(ILogger logger);

    [LoggerMessage(EventId = 109, Message = "Redis did not take an entry of a shared region, which costs only hits. {Cause}")]
    public static partial void PutFailed(ILogger logger, LogLevel level, string cause);

    [LoggerMessage(EventId = 110, Message = "While this node runs, a write on any node stops the hits on the others. {Cause}")]
    public static partial void RedisRefuses(ILogger logger, LogLevel level, string cause);

    [LoggerMessage(111, LogLevel.Information, "Node {Node} has stopped cleanly, so this node keeps its entries")]
    public static partial void NodeStopped(ILogger logger, string node);

    [LoggerMessage(112, LogLevel.Warning, "This node stops with a write open or unconfirmed, so the others will empty their caches")]
    public static partial void StoppedWithWrites(ILogger logger);
}
