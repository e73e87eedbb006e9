using Bullpen.Contracts;
using Bullpen.Storage;

namespace Bullpen.Operations;

/// <summary>
/// Reads the statistics as an expert would. Each rule judges by reads that were asked for, waits for enough of them that chance
/// cannot explain them, and speaks only if it knows a change that would save statements.
/// </summary>
internal static class Advisor
{
    private const int EnoughReads = 100;

    public static IReadOnlyList<Advice> Advise(CacheStatistics statistics, Tally tally, long maxBytes, string prefix)
    {
        var regions = statistics.Regions;
        var isFull = IsFull(regions.Sum(region => region.Bytes), regions.Sum(region => region.Entries), maxBytes);
        var queries = tally.Queries.Describe();
        Advice?[] advice =
        [
            .. regions.Select(region => TooSmall(region, isFull, prefix)),
            .. queries.Select(WrittenMoreThanRead),
            .. queries.Select(query => HotButUncached(query, prefix)),
            .. tally.RawWrites.Describe().Select(EmptiesEverything),
        ];
        return [.. advice.OfType<Advice>()];
    }

    private static bool IsFull(long bytes, long entries, long maxBytes) => bytes + (bytes / Math.Max(1, entries)) > 0.9 * maxBytes;

    private static Advice? TooSmall(RegionInfo region, bool cacheIsFull, string prefix)
    {
        var pushedOut = region.MissCauses[MissCause.PushedOut];
        var reads = region.Hits + region.Misses;
        if (pushedOut < EnoughReads || pushedOut < reads / 10 || BoundThatIsReached(region, cacheIsFull) is not var (setting, value))
        {
            return null;
        }

        var raise = value is null ? "Raise the bound over all regions." : $"Raise it from {value}.";
        return new(
            AdviceKind.RegionTooSmall,
            region.Name,
            $"{pushedOut} of {reads} reads missed because their entry had been pushed out for room.",
            prefix + setting,
            region.Eviction == EvictionPolicy.Lfu ? raise : $"{raise} If scans push popular entries out, set Eviction to Lfu instead.");
    }

    // The value is null for the bound over all regions. No bound is reached once the one that was has been raised.
    private static (string Setting, long? Value)? BoundThatIsReached(RegionInfo region, bool cacheIsFull)
    {
        if (region.Entries >= 0.9 * region.MaxEntries)
        {
            return ($"Regions:{region.Name}:MaxEntries", region.MaxEntries);
        }

        if (region.MaxBytes is { } bytes && IsFull(region.Bytes, region.Entries, bytes))
        {
            return ($"Regions:{region.Name}:MaxBytes", bytes);
        }

        return cacheIsFull ? ("MaxBytes", null) : null;
    }

    private static Advice? WrittenMoreThanRead(QueryInfo query)
    {
        var invalidated = query.MissCauses[MissCause.Invalidated];
        if (invalidated < EnoughReads
            || invalidated <= query.Hits
            || query.InvalidatedBy is not [var write, ..]
            || CureFor(query, write) is not var (setting, suggestion))
        {
            return null;
        }

        return new(
            AdviceKind.WrittenMoreThanRead,
            query.Query,
            $"Writes made {invalidated} of its {query.Hits + query.Misses} reads miss, and {write.Misses} of them were due to {write}."
                + SenderOf(query),
            setting,
            suggestion);
    }

    // Not caching it would send as many statements, so that is no cure. Undeclared SQL and triggers have advice of their own.
    private static (string Setting, string Suggestion)? CureFor(QueryInfo query, WriteInfo write)
    {
        var table = query.Dependencies.FirstOrDefault(each => each.Table.Equals(write.Table, StringComparison.OrdinalIgnoreCase));
        var showsRows = write.Kind is WriteKind.Insert or WriteKind.Update or WriteKind.Delete;
        if (showsRows && table is { UnindexedColumn: { } column })
        {
            return ($"HasIndex on {table.Table}.{column}", "Add it to the model, so that writes to other rows leave the query's results.");
        }

        if (write.Columns.Count > 0 && write.Kind != WriteKind.Trigger)
        {
            return (
                "Select(...).Cacheable()",
                $"Where the caller can do without what that write sets, select, filter and sort by other columns of {write.Table}."
                    + (write is { Kind: WriteKind.Update, Columns.Count: > 1 } ? " Or let the write set only those that change." : ""));
        }

        if (write is { Kind: WriteKind.Raw, Table: not null })
        {
            return ("SaveChanges or ExecuteUpdate", $"Write {write.Table} through EF, which shows the rows and columns that change.");
        }

        return showsRows && table is { IsWholeTable: true, Suggestion: { } narrower }
            ? ("The query itself", $"It depends on all of {table.Table}. {narrower}")
            : null;
    }

    private static Advice? HotButUncached(QueryInfo query, string prefix)
    {
        // The reason is only the latest read's, so one read in a transaction must not speak for many that were stored.
        var notStored = query.Bypasses - query.ExcusedBypasses + query.MissCauses[MissCause.NotStored];
        if (notStored < EnoughReads || notStored <= query.Hits || CureFor(query.Reason, prefix) is not var (setting, suggestion))
        {
            return null;
        }

        var time = query.Executions == 0 ? "" : $", taking {query.MeanTime.TotalMilliseconds:0.###} ms each";
        return new(
            AdviceKind.HotQueryNotCached,
            query.Query,
            $"It reached the database {query.Bypasses + query.Misses} times{time}. {query.Reason}{SenderOf(query)}",
            setting,
            suggestion);
    }

    // Null where the reason is a choice, passes by itself, or says that the statement has to be sent.
    private static (string Setting, string Suggestion)? CureFor(string? reason, string prefix)
    {
        const string RemoveCause = "Remove the cause that the evidence names.";
        return reason switch
        {
            null or Reasons.OptedOut or Reasons.OptedOutType or Reasons.DatabaseValues or Reasons.Disabled or Reasons.Replica => null,
            Reasons.Written or Reasons.Cancelled or Reasons.Failed or Reasons.FailedTransaction or Reasons.FillsOnCommit => null,
            Reasons.InComputation or Reasons.LockingRead or Reasons.SessionStatement or Reasons.RawWrite or CatalogReasons.NotRead => null,
            Reasons.NotMarked => (
                $"Cacheable() or {prefix}CacheAllQueries",
                "Mark it, if it repeats with the same parameters. For a look-up by key, mark the entity IsCached()."),
            Reasons.TooLarge => ($"{prefix}MaxResultRows or {prefix}MaxResultBytes", "Raise the bound, or read the result in pages."),
            Reasons.NoRoom => ($"The region's MaxBytes or {prefix}MaxBytes", "Raise the bound."),
            Reasons.OutOfMemory => ($"{prefix}MaxBytes", "Lower the bound."),
            Reasons.Isolation => ("The transaction around it", "Begin that as read committed, or read before it begins."),
            Reasons.NoReadCommitted or Reasons.SharedTransaction or Reasons.TransactionMayHaveWritten =>
                ("The transaction around it", "Read before that begins."),
            Reasons.UnknownTransaction or Reasons.LeakedIsolation or Reasons.UnseenTransaction =>
                ("The transaction around it", RemoveCause),
            Reasons.UnknownSession or Reasons.ChangedPool => ("The SQL that changes the session, or RoutinesKeepSession", RemoveCause),
            Reasons.SessionChangedBySql => ("The SQL that changes the session", RemoveCause),
            Reasons.UnnamedDatabase or Reasons.AlteredSession or Reasons.ConnectionChanged => ("UseBullpen(...)", RemoveCause),
            _ when reason.StartsWith(CatalogReasons.RowSecurityOpening, StringComparison.Ordinal) => ("UseBullpen(...)", RemoveCause),
            _ => ("The query itself", RemoveCause),
        };
    }

    private static Advice EmptiesEverything(QueryInfo statement) => new(
        AdviceKind.RawSqlEmptiesCache,
        statement.Query,
        $"It ran {statement.Executions} time(s) without declared tables, and each time invalidated every entry of its database.",
        "Database.DeclareWrites(...)",
        "Declare the tables that it writes.");

    private static string SenderOf(QueryInfo query) => query.Endpoints.Count == 0 ? "" : $" Sent by {string.Join(", ", query.Endpoints)}.";
}
