using System.Linq.Expressions;

namespace Bullpen.Tests.Models;

/// <summary>One read in its sync and its async form, with its result as text.</summary>
internal sealed record Read<TContext>(Func<TContext, string> Sync, Func<TContext, Task<string>> Async)
    where TContext : DbContext
{
    /// <summary>The sync form gets a thread of its own, so that a test can hold it at a gate.</summary>
    public Task<string> Start(TContext db, bool async) => async
        ? Task.Run(() => Async(db))
        : Task.Factory.StartNew(() => Sync(db), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}

internal static class Reading
{
    public static string Text<T>(IEnumerable<T> items) => string.Join(' ', items.Select(item => $"{item}").Order(StringComparer.Ordinal));

    public static Read<TContext> List<TContext, T>(Func<TContext, IQueryable<T>> query)
        where TContext : DbContext => new(db => Text(query(db)), async db => Text(await query(db).ToListAsync()));

    public static Read<TContext> One<TContext, T>(Expression<Func<T, bool>> predicate, Func<T, object> show)
        where TContext : DbContext
        where T : class => new(
            db => db.Set<T>().SingleOrDefault(predicate) is { } found ? $"{show(found)}" : "none",
            async db => await db.Set<T>().SingleOrDefaultAsync(predicate) is { } found ? $"{show(found)}" : "none");

    /// <summary>Loads a collection of a stub, so that the load is the only read.</summary>
    public static Read<TContext> Members<TContext, TOwner, T>(Func<TOwner> stub, Expression<Func<TOwner, IEnumerable<T>>> collection, Func<T, object> show)
        where TContext : DbContext
        where TOwner : class
        where T : class => new(
            db =>
            {
                var entry = db.Attach(stub()).Collection(collection);
                entry.Load();
                return Text(entry.CurrentValue.Select(show));
            },
            async db =>
            {
                var entry = db.Attach(stub()).Collection(collection);
                await entry.LoadAsync();
                return Text(entry.CurrentValue.Select(show));
            });

    /// <summary>Asserts the value from the database, and then from the cache in both forms.</summary>
    public static async Task Fills<TContext>(this CacheHost<TContext> host, string expected, Read<TContext> read, bool async = false)
        where TContext : DbContext
    {
        Assert.Equal(expected, async ? await host.MissAsync(read.Async) : host.Miss(read.Sync));
        await host.Hits(expected, read);
    }

    public static async Task Hits<TContext>(this CacheHost<TContext> host, string expected, Read<TContext> read)
        where TContext : DbContext
    {
        Assert.Equal(expected, host.Hit(read.Sync));
        Assert.Equal(expected, await host.HitAsync(read.Async));
    }

    /// <summary>Asserts that each read reaches the database, and that the reason can be looked up.</summary>
    public static async Task Bypasses<TContext>(this CacheHost<TContext> host, string expected, Read<TContext> read, string reason)
        where TContext : DbContext
    {
        host.Cache.ResetStatistics();
        Assert.Equal(expected, host.Miss(read.Sync));
        Assert.Equal(expected, await host.MissAsync(read.Async));
        Assert.Equal(expected, host.Miss(read.Sync));
        Assert.Contains(reason, Text(host.Cache.GetQueries().Select(query => query.Reason)), StringComparison.Ordinal);
    }

    /// <summary>Writes as another program would, unseen by the cache.</summary>
    public static void WriteOutside<TContext>(this CacheHost<TContext> host, string sql)
        where TContext : DbContext
    {
        using var db = host.OpenPlain();
        db.Database.ExecuteSqlRaw(sql);
    }
}
