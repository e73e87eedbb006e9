using Bullpen.Redis.Databases;
using Bullpen.Redis.Membership;
using Microsoft.Extensions.Logging.Abstractions;

namespace Bullpen.Redis.Tests.Support;

/// <summary>The steps of a node's stop on PostgreSQL, so that a test can put others between them.</summary>
internal static class Stopping
{
    /// <summary>
    /// Stops as its host would, up to the wait for the others. Returns the beat of its farewell, or null if it made none.
    /// </summary>
    public static long? Stop(this SteppedCluster cluster, SteppedNode node)
    {
        _ = node.Node.Leave();
        node.Node.Stop();
        node.IsRunning = false;
        using var table = new MembershipTable(Dialect.PostgreSql, cluster.Connect);
        return new Departure(node.Node, node.Core, NullLogger.Instance).SayFarewell(table);
    }

    public static void DeleteRow(this SteppedCluster cluster, SteppedNode node, long beat)
    {
        using var table = new MembershipTable(Dialect.PostgreSql, cluster.Connect);
        Assert.True(table.TryDelete(node.Node.Id, beat));
    }
}
