namespace Bullpen.Redis.Tests.Support;

/// <summary>
/// Waits for nodes that run on the real clock.
/// On a loaded machine a lease may lapse at any time, which may cost hits but never a right answer.
/// </summary>
internal static class WaitForNodes
{
    /// <summary>Until each lists this many nodes, all serving and holding nothing. The read is what makes a node join.</summary>
    public static Task Serving<T, TValue>(int nodes, Func<T, TValue> read, params CacheHost<T>[] hosts)
        where T : DbContext
    {
        Array.ForEach(hosts, host => host.Run(read));
        return Eventually.True(() => hosts.All(host => AllServe(host.Cache.GetNodes())), "all serve");

        bool AllServe(IReadOnlyList<NodeInfo> all) =>
            all.Count == nodes && all.All(node => node is { Mode: NodeMode.Serving, Hold: NodeHold.None });
    }

    /// <summary>Until the read sends no SQL. Every try must give the value.</summary>
    public static Task Hits<T, TValue>(CacheHost<T> host, TValue expected, Func<T, TValue> read)
        where T : DbContext => Eventually.True(
        () =>
        {
            var before = host.Sql.Statements.Count;
            Assert.Equal(expected, host.Run(read));
            return host.Sql.Statements.Count == before;
        },
        "the read hits");
}
