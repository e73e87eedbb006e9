using System.Diagnostics.Metrics;
using Bullpen.Redis.Cluster;

namespace Bullpen.Redis;

/// <summary>Publishes what a node knows of itself and the others.</summary>
internal static class NodeMeter
{
    public static void Publish(Meter meter, Node node)
    {
        meter.CreateObservableGauge(
            "bullpen.node.lease",
            () => Seconds(node, each => each.Lease),
            "s",
            "What is left of each node's lease.");
        meter.CreateObservableGauge(
            "bullpen.node.lag",
            () => Seconds(node, each => each.Lag),
            "s",
            "A ping's round trip through Redis, or how long pings have gone unanswered.");
        meter.CreateObservableGauge(
            "bullpen.node.mode",
            () => Modes(node),
            null,
            "1 for the mode that each node is in, and 0 for the others.");
        meter.CreateObservableCounter(
            "bullpen.node.holds",
            () => node.Outages,
            null,
            "Times that missing answers made this node hold everything.");
    }

    private static KeyValuePair<string, object?>[] TagsOf(NodeInfo node) => [new("node", node.Name), new("self", node.IsSelf)];

    private static IEnumerable<Measurement<double>> Seconds(Node node, Func<NodeInfo, TimeSpan?> read) =>
        from each in node.DescribeNodes()
        let span = read(each)
        where span is not null
        select new Measurement<double>(span.Value.TotalSeconds, TagsOf(each));

    private static IEnumerable<Measurement<int>> Modes(Node node) =>
        from each in node.DescribeNodes()
        from mode in Enum.GetValues<NodeMode>().Where(mode => mode != NodeMode.Alone)
        let tags = TagsOf(each).Append(new("mode", mode.ToString()))
        select new Measurement<int>(each.Mode == mode ? 1 : 0, tags);
}
