using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Planning;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen;

// The signatures of EFCoreSecondLevelCacheInterceptor, down to the parameters' names. A DbSet is
// an IQueryable, so it needs none of its own. The priority settles Cacheable(default, ...), which
// would otherwise fit a region's name as well as a mode.
public static partial class BullpenQueryableExtensions
{
    /// <summary>Caches the query's rows in the region <c>queries</c>, until something that it reads is written.</summary>
    public static IQueryable<T> Cacheable<T>(this IQueryable<T> query) => Tagging<T>.Add(query, QueryDirective.Plain);

    /// <inheritdoc cref="Cacheable{T}(IQueryable{T}, CacheExpirationMode, TimeSpan?, string[], string)"/>
    [OverloadResolutionPriority(1)]
    public static IQueryable<T> Cacheable<T>(
        this IQueryable<T> query, [NotParameterized] CacheExpirationMode expirationMode, [NotParameterized] TimeSpan? timeout = null) =>
        query.Cacheable(expirationMode, timeout, null, null);

    /// <inheritdoc cref="Cacheable{T}(IQueryable{T}, CacheExpirationMode, TimeSpan?, string[], string)"/>
    [OverloadResolutionPriority(1)]
    public static IQueryable<T> Cacheable<T>(
        this IQueryable<T> query,
        [NotParameterized] CacheExpirationMode expirationMode,
        [NotParameterized] TimeSpan? timeout,
        [NotParameterized] string[]? cacheDependencies) =>
        query.Cacheable(expirationMode, timeout, cacheDependencies, null);

    /// <inheritdoc cref="Cacheable{T}(IQueryable{T}, CacheExpirationMode, TimeSpan?, string[], string)"/>
    [OverloadResolutionPriority(1)]
    public static IQueryable<T> Cacheable<T>(
        this IQueryable<T> query,
        [NotParameterized] CacheExpirationMode expirationMode,
        [NotParameterized] TimeSpan? timeout,
        [NotParameterized] string? saltKey) =>
        query.Cacheable(expirationMode, timeout, null, saltKey);

    /// <summary>
    /// Caches a query that was written for EFCoreSecondLevelCacheInterceptor, until it expires or something that it
    /// reads is written.
    /// </summary>
    /// <param name="query">The query.</param>
    /// <param name="expirationMode">How the timeout is counted.</param>
    /// <param name="timeout">How long an entry lives. Null sets no limit.</param>
    /// <param name="cacheDependencies">
    /// More tables whose writes end the entry, or labels for <see cref="ISecondLevelCache.InvalidateTables(string[])"/>. With any,
    /// raw SQL, a view or a procedure is cached too, until any table of the model is written; a procedure must then write nothing.
    /// </param>
    /// <param name="saltKey">Keeps the entry apart from those of the same query with another salt.</param>
    [OverloadResolutionPriority(1)]
    public static IQueryable<T> Cacheable<T>(
        this IQueryable<T> query,
        [NotParameterized] CacheExpirationMode expirationMode,
        [NotParameterized] TimeSpan? timeout,
        [NotParameterized] string[]? cacheDependencies,
        [NotParameterized] string? saltKey) =>
        Tagging<T>.Add(query, QueryDirective.Expiring(expirationMode, timeout, cacheDependencies, saltKey));
}
