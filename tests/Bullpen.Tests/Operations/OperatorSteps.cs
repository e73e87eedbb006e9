using System.Globalization;

namespace Bullpen.Tests.Operations;

/// <summary>Steps that the tests of regions, statistics and diagnostics share.</summary>
internal static class OperatorSteps
{
    /// <summary>Runs SQL that the cache does not see.</summary>
    public static void Outside<TContext>(this CacheHost<TContext> host, string sql)
        where TContext : DbContext
    {
        using var db = host.OpenPlain();
        db.Database.ExecuteSqlRaw(sql);
    }

    /// <summary>Gives the bank accounts up to this id, each with the value "old".</summary>
    public static CacheHost<Bank> WithAccounts(this CacheHost<Bank> host, int count)
    {
        host.Outside($"WITH RECURSIVE n(i) AS (SELECT 3 UNION ALL SELECT i + 1 FROM n WHERE i < {count}) INSERT INTO Account (Id, Value) SELECT i, 'old' FROM n");
        return host;
    }

    public static void Misses(this CacheHost<Bank> host, params IEnumerable<int> accounts) =>
        Assert.All(accounts, id => Assert.Equal("old", host.Miss(db => db.Find<Bank.Account>(id).Value)));

    public static void Hits(this CacheHost<Bank> host, params IEnumerable<int> accounts) =>
        Assert.All(accounts, id => Assert.Equal("old", host.Hit(db => db.Find<Bank.Account>(id).Value)));

    /// <summary>The ids that a region can serve, without touching them.</summary>
    public static int[] Held(this ISecondLevelCache cache, string region = "Account") =>
        [.. cache.GetKeys(region, take: int.MaxValue).Items.Select(item => int.Parse(item.Key, CultureInfo.InvariantCulture)).Order()];

    /// <summary>Runs the work on several threads that start together.</summary>
    public static async Task TogetherAsync(int threads, Action<int> work)
    {
        using var start = new Barrier(threads);
        await Task.WhenAll(Enumerable.Range(0, threads).Select(thread => Task.Factory.StartNew(
            () =>
            {
                start.SignalAndWait();
                work(thread);
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default)));
    }
}
