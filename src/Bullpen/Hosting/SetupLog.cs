using Microsoft.Extensions.Logging;

namespace Bullpen.Hosting;

/// <summary>The mistakes in setting up that do not stop the host. Each is logged once, under the category <c>Bullpen</c>.</summary>
internal static partial class SetupLog
{
    [LoggerMessage(40, LogLevel.Warning,
        "Nothing in the models is marked to be cached, so only queries marked Cacheable() and computed values will be. "
        + "Mark entities with IsCached() or [Cached], or set CacheAllEntities")]
    public static partial void NothingMarked(ILogger logger);

    [LoggerMessage(41, LogLevel.Warning,
        "{Context} uses the database {Database} without UseBullpen, so {CachedContext} may be served stale rows after it writes. "
        + "Call UseBullpen in its options too")]
    public static partial void UncachedContext(ILogger logger, string context, string database, string cachedContext);

    [LoggerMessage(42, LogLevel.Warning,
        "Two caches in this process use the database {Database}, and neither hears of the other's writes, so reads may be stale. "
        + "Each service provider has its own cache: build one provider, and pass that one to every UseBullpen")]
    public static partial void SecondCache(ILogger logger, string database);
}
