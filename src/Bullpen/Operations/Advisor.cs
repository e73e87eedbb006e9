using Bullpen.Contracts;
using Bullpen.Storage;

namespace Bullpen.Operations;

/// <summary>Reads the statistics as an expert would. Each rule waits for enough events that chance cannot explain them.</summary>
internal static class Advisor
{
    private const int EnoughEvents = 100;

    public static IReadOnlyList<Advice> Advise(CacheStatistics statistics, Tally tally, long maxBytes, string prefix)
    {
        var bytes = statistics.Regions.Sum(region => region.Bytes);
        var averageEntry = bytes / Math.Max(1, statistics.Regions.Sum(region => region.Entries));
        var isFull = bytes + averageEntry > 0.9 * maxBytes;
        Advice?[] advice =
        [
            .. statistics.Regions.Select(region => TooSmall(region, isFull, prefix)),
            .. statistics.Regions.Select(WrittenMoreThanRead),
            .. tally.Queries.Describe().Select(query => HotButUncached(query, prefix)),
            .. tally.RawWrites.Describe().Select(EmptiesEverything),
        ];
        return [.. advice.OfType<Advice>()];
    }

    private static Advice? TooSmall(RegionInfo region, bool cacheIsFull, string prefix)
    {
        var pushedOut = region.Removals[RemovalCause.Capacity];
        if (pushedOut < EnoughEvents || pushedOut < region.Puts / 4 || region.Hits > 9 * region.Misses)
        {
            return null;
        }

        var (setting, value) = BoundThatWasReached(region, cacheIsFull);
        return new(
            AdviceKind.RegionTooSmall,
            region.Name,
            $"{pushedOut} of {region.Puts} entries were pushed out for room, "
                + $"and {region.Misses} of {region.Hits + region.Misses} reads missed.",
            prefix + setting,
            value is null
                ? "Raise the bound over all regions."
                : $"Raise it from {value}. If scans push popular entries out, set Eviction to Lfu instead.");
    }

    // The value is null for the bound over all regions.
    private static (string Setting, long? Value) BoundThatWasReached(RegionInfo region, bool cacheIsFull)
    {
        var hasRoomForEntries = region.Entries < 0.9 * region.MaxEntries;
        if (hasRoomForEntries && cacheIsFull)
        {
            return ("MaxBytes", null);
        }

        if (hasRoomForEntries && region.MaxBytes is { } bytes)
        {
            return ($"Regions:{region.Name}:MaxBytes", bytes);
        }

        return ($"Regions:{region.Name}:MaxEntries", region.MaxEntries);
    }

    private static Advice? WrittenMoreThanRead(RegionInfo region)
    {
        var wasted = region.Removals[RemovalCause.Invalidated] + region.RefusedFills;
        if (wasted < EnoughEvents || wasted <= region.Hits)
        {
            return null;
        }

        var setting = region.Kind switch
        {
            RegionKind.Query => "NotCacheable()",
            RegionKind.Computed => "GetOrCompute",
            _ => "IsNotCached()",
        };
        return new(
            AdviceKind.WrittenMoreThanRead,
            region.Name,
            $"Writes ended or refused {wasted} entries, while the region gave {region.Hits} hits.",
            setting,
            "Stop caching it, or let it read fewer of the columns that change.");
    }

    private static Advice? HotButUncached(QueryInfo query, string prefix)
    {
        var reason = query.Reason;
        if (reason is null or Reasons.OptedOut or Reasons.OptedOutType or Reasons.DatabaseValues or Reasons.Written)
        {
            return null;
        }

        // The reason is only the latest read's, so one read in a transaction must not speak for many that were stored.
        var notStored = Math.Min(query.Executions, query.Bypasses + query.Misses - query.Puts);
        if (notStored < EnoughEvents || query.Hits >= query.Executions)
        {
            return null;
        }

        return new(
            AdviceKind.HotQueryNotCached,
            query.Query,
            $"It reached the database {query.Executions} times, taking {query.MeanTime.TotalMilliseconds:0.###} ms each. {reason}",
            SettingBehind(reason, prefix),
            reason == Reasons.NotMarked
                ? "Mark it, if it repeats with the same parameters. For a look-up by key, mark the entity IsCached()."
                : "Remove the cause that the evidence names.");
    }

    private static string SettingBehind(string reason, string prefix) => reason switch
    {
        Reasons.NotMarked => $"Cacheable() or {prefix}CacheAllQueries",
        Reasons.TooLarge => $"{prefix}MaxResultRows or {prefix}MaxResultBytes",
        Reasons.NoRoom => $"The region's MaxBytes or {prefix}MaxBytes",
        Reasons.SharedTransaction or Reasons.UnknownTransaction or Reasons.LeakedIsolation or Reasons.Isolation
            or Reasons.UnseenTransaction or Reasons.TransactionMayHaveWritten or Reasons.FillsOnCommit => "The transaction around it",
        Reasons.UnknownSession or Reasons.ChangedPool => "The SQL that changes the session, or RoutinesKeepSession",
        Reasons.Replica or Reasons.UnnamedDatabase or Reasons.AlteredSession or Reasons.ConnectionChanged => "UseBullpen(...)",
        _ when reason.StartsWith(CatalogReasons.RowSecurityOpening, StringComparison.Ordinal) => "UseBullpen(...)",
        _ => "The query itself",
    };

    private static Advice EmptiesEverything(QueryInfo statement) => new(
        AdviceKind.RawSqlEmptiesCache,
        statement.Query,
        $"It ran {statement.Executions} time(s) without declared tables, and each time ended every entry of its database.",
        "Database.DeclareWrites(...)",
        "Declare the tables that it writes.");
}
