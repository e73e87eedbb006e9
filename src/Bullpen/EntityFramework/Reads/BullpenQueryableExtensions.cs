using Bullpen.EntityFramework.Reads;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen;

/// <summary>Says how one query uses the cache. On a context without Bullpen, each only adds a comment to the SQL.</summary>
public static class BullpenQueryableExtensions
{
    /// <summary>Caches the query's rows until something that it reads is written.</summary>
    /// <param name="source">The query.</param>
    /// <param name="region">The region's name; <c>queries</c> by default.</param>
    /// <param name="lifetime">How long an entry lives; the region's time to live by default.</param>
    /// <param name="tables">
    /// The tables behind the raw SQL, views, functions or procedure that it uses. Giving them
    /// declares that these write nothing and read nothing else.
    /// </param>
    public static IQueryable<T> Cacheable<T>(
        this IQueryable<T> source,
        [NotParameterized] string? region = null,
        [NotParameterized] TimeSpan? lifetime = null,
        [NotParameterized] string[]? tables = null) =>
        source.TagWith(QueryDirective.Cacheable(region, lifetime, tables).ToTag());

    /// <summary>Sends the query to the database, and stores nothing.</summary>
    public static IQueryable<T> NotCacheable<T>(this IQueryable<T> source) => source.TagWith(QueryDirective.NotCacheable.ToTag());

    /// <summary>Sends the query to the database, and replaces its entry with the result.</summary>
    public static IQueryable<T> RefreshCache<T>(this IQueryable<T> source) => source.TagWith(QueryDirective.Refreshing.ToTag());
}
