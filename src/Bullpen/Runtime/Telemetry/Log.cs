using Microsoft.Extensions.Logging;

namespace Bullpen.Runtime;

/// <summary>Everything that the cache logs, under the category <c>Bullpen</c>.</summary>
internal static partial class Log
{
    public const string Category = "Bullpen";

    public static void Statistics(ILogger logger, CacheStatistics all)
    {
        var hits = all.Regions.Sum(region => region.Hits);
        var misses = all.Regions.Sum(region => region.Misses);
        var puts = all.Regions.Sum(region => region.Puts);
        Summary(
            logger,
            all.StartTime,
            hits,
            misses,
            puts,
            all.StatementCount,
            all.ContextOpenCount,
            all.SaveCount,
            all.SlowestQueryTime,
            all.SlowestQuery);
        foreach (var region in all.Regions)
        {
            RegionSummary(logger, region.Name, region.Entries, region.Bytes, region.Hits, region.Misses, region.Puts, region.RefusedFills);
        }
    }

    [LoggerMessage(1, LogLevel.Debug, "Cache {Outcome} for {Query}. {Reason}", SkipEnabledCheck = true)]
    public static partial void Read(ILogger logger, string outcome, string query, string reason);

    [LoggerMessage(2, LogLevel.Debug, "Not stored: {Query}. {Reason}")]
    public static partial void NotStored(ILogger logger, string query, string reason);

    [LoggerMessage(5, LogLevel.Information, "The cache's settings were reloaded from configuration")]
    public static partial void SettingsReloaded(ILogger logger);

    [LoggerMessage(6, LogLevel.Warning, "The cache keeps its old settings. {Faults}")]
    public static partial void SettingsRefused(ILogger logger, string faults);

    [LoggerMessage(
        7,
        LogLevel.Warning,
        "Only region settings, MaxBytes, StatisticsEnabled and Audit:SampleSize change while running; the other changes wait for a "
        + "restart")]
    public static partial void SettingsNeedRestart(ILogger logger);

    [LoggerMessage(8, LogLevel.Information,
        "Cache statistics since {StartTime}: {Hits} hits, {Misses} misses, {Puts} puts, {Statements} statements, {Contexts} contexts, "
        + "{Saves} saves; slowest query {SlowestTime}: {SlowestQuery}")]
    public static partial void Summary(
        ILogger logger,
        DateTimeOffset startTime,
        long hits,
        long misses,
        long puts,
        long statements,
        long contexts,
        long saves,
        TimeSpan slowestTime,
        string? slowestQuery);

    [LoggerMessage(
        9,
        LogLevel.Information,
        "Region {Region}: {Entries} entries, {Bytes} bytes, {Hits} hits, {Misses} misses, {Puts} puts, {RefusedFills} refused fills")]
    public static partial void RegionSummary(
        ILogger logger, string region, int entries, long bytes, long hits, long misses, long puts, long refusedFills);

    [LoggerMessage(
        10,
        LogLevel.Warning,
        "The audit found and evicted {Stale} stale entries of {Checked}; something writes to the database past the cache")]
    public static partial void AuditFoundStale(ILogger logger, int stale, int @checked);

    [LoggerMessage(
        20, LogLevel.Warning, "InvalidateTables was given {Name}, which no model or query has used on this node; it may be misspelt")]
    public static partial void UnknownTable(ILogger logger, string name);

    [LoggerMessage(11, LogLevel.Warning, "The timed audit failed")]
    public static partial void AuditFailed(ILogger logger, Exception exception);

    [LoggerMessage(12, LogLevel.Error, "A TransactionScope has ended, but the other nodes could not be told of its writes")]
    public static partial void ScopeUnconfirmed(ILogger logger, Exception exception);

    [LoggerMessage(
        13, LogLevel.Warning, "{Key} is in the configuration, but has no effect, so reads may be stale. Pass that section to AddBullpen")]
    public static partial void UnreadSetting(ILogger logger, string key);

    [LoggerMessage(
        14,
        LogLevel.Warning,
        "No registered context is known to use the cache. One without UseBullpen in its options neither hits nor tells other nodes of "
        + "its writes")]
    public static partial void NoContext(ILogger logger);

    [LoggerMessage(15, LogLevel.Warning,
        "Bullpen does not know the provider {Provider}, so it assumes the worst. There are no hits on a connection that is already open "
        + "or in a transaction, none in a pool after SQL has changed one of its sessions, and no watcher or several nodes. "
        + "Functions that it does not know are not cached, and a replica or a data source must be declared in UseBullpen")]
    public static partial void UnknownProvider(ILogger logger, string provider);
}
