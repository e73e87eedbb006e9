using System.Diagnostics;

namespace Bullpen.Redis.Tests.Support;

/// <summary>Waits for nodes that run on the real clock. On a loaded machine a lease may lapse at any time, which may cost hits but never a right answer.</summary>
internal static class Eventually
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static async Task True(Func<bool> condition, string what)
    {
        for (var watch = Stopwatch.StartNew(); !condition(); await Task.Delay(20))
        {
            Assert.True(watch.Elapsed < Patience, $"Never true: {what}.");
        }
    }

    /// <summary>Until each lists this many nodes, all serving and holding nothing. The read is what makes a node join.</summary>
    public static Task Serving<T, TValue>(int nodes, Func<T, TValue> read, params CacheHost<T>[] hosts)
        where T : DbContext
    {
        Array.ForEach(hosts, host => host.Run(read));
        return True(() => hosts.All(host => host.Cache.GetNodes() is var all && all.Count == nodes && all.All(node => node is { Mode: NodeMode.Serving, Hold: NodeHold.None })), "all serve");
    }

    /// <summary>Until the read sends no SQL. Every try must give the value.</summary>
    public static Task Hits<T, TValue>(CacheHost<T> host, TValue expected, Func<T, TValue> read)
        where T : DbContext => True(
        () =>
        {
            var before = host.Sql.Statements.Count;
            Assert.Equal(expected, host.Run(read));
            return host.Sql.Statements.Count == before;
        },
        "the read hits");
}
