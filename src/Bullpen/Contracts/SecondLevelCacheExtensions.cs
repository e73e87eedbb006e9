namespace Bullpen;

/// <summary>Names entities by their class instead of by text.</summary>
public static class SecondLevelCacheExtensions
{
    /// <inheritdoc cref="ISecondLevelCache.ContainsEntity"/>
    public static bool ContainsEntity<TEntity>(this ISecondLevelCache cache, params object[] key)
        where TEntity : class => cache.ContainsEntity(typeof(TEntity).ToString(), key);

    /// <summary>Evicts one entity, and the collections, queries and computed values that contain it.</summary>
    public static void EvictEntity<TEntity>(this ISecondLevelCache cache, params object[] key)
        where TEntity : class => cache.EvictEntity(typeof(TEntity).ToString(), key);

    /// <inheritdoc cref="ISecondLevelCache.EvictEntities"/>
    public static int EvictEntities<TEntity>(this ISecondLevelCache cache)
        where TEntity : class => cache.EvictEntities(typeof(TEntity).ToString());
}
