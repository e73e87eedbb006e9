using Bullpen.Coherence;
using Bullpen.EntityFramework.Hooks;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;

namespace Bullpen.Operations;

/// <summary>
/// Runs look-ups and queries again and compares the rows. An entry that is still current after the database
/// has answered was not written through the cache meanwhile, so a difference cannot be a race.
/// </summary>
internal sealed class Auditor(ApplicationContexts contexts, Evictor evictor)
{
    public const int MaxSampleSize = 1_000_000;

    private readonly CacheCore _cache = contexts.Link.Cache;

    public async Task RunOnTimerAsync()
    {
        try
        {
            await RunAsync(null, null, default).ConfigureAwait(false);
        }
        catch (Exception exception)
        {
            Log.AuditFailed(_cache.Logger, exception);
        }
    }

    public async Task<AuditResult> RunAsync(int? sampleSize, DbContext? context, CancellationToken cancellationToken)
    {
        var size = sampleSize ?? _cache.Regions.Settings.Audit.SampleSize;
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(size, nameof(sampleSize));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, MaxSampleSize, nameof(sampleSize));
        using var activity = ReadTrace.Activities.StartActivity("bullpen.audit");
        var services = contexts.CreateServiceScope();
        await using var disposal = services.ConfigureAwait(false);
        var sessions = (context is null ? contexts.In(services.ServiceProvider) : [context])
            .Select(each => CacheSession.Require(each, _cache)).OfType<CacheSession>().ToList();

        var sample = Sample(size, context is null ? null : sessions.FirstOrDefault()?.CurrentScope());
        var stale = new List<(Region Region, RowEntry Entry)>();
        var compared = 0;
        try
        {
            foreach (var (region, entry) in sample)
            {
                if (sessions.Find(session => CanJudge(session, entry)) is { } session
                    && await MatchesAsync(session, entry, cancellationToken).ConfigureAwait(false) is { } matches)
                {
                    compared++;
                    stale.AddRange(matches ? [] : [(region, entry)]);
                }
            }
        }
        finally
        {
            // Only now, since an eviction also ends neighbours that are still to be compared.
            // An audit that is cut short must not leave what it knows to be stale.
            Report(compared, stale.Count);
            evictor.Run(eviction => stale.ForEach(found => Evict(eviction, found.Region, found.Entry)));
        }

        var names = stale.Select(found => $"{LookupPlan.PlanOf(found.Entry.Key.Shape)?.Lookup!.Definition.Name ?? found.Region.Name}/{found.Entry.Key}");
        return new AuditResult(compared, sample.Count - compared, [.. names.Order(StringComparer.Ordinal)]);
    }

    private static QueryPlan PlanOf(CacheEntry entry) =>
        LookupPlan.PlanOf(entry.Key.Shape) ?? QueryKeys.Variant.Of(entry.Key.Shape)!.Statements[0].Query!;

    private static bool CanBeAudited(Shape shape) =>
        LookupPlan.PlanOf(shape)?.Lookup?.CanBeAudited ?? QueryKeys.Variant.Of(shape)?.CanBeAudited ?? false;

    private static async Task<RowSet?[]?> RepeatAsync(CacheSession session, RowEntry entry, CancellationToken cancellationToken)
    {
        if (QueryKeys.Variant.Of(entry.Key.Shape) is { } sql)
        {
            return await QueryRepeat.ReadAsync(session, sql, entry, cancellationToken).ConfigureAwait(false);
        }

        var plan = PlanOf(entry);
        var lookup = plan.Lookup!.Definition;
        if (lookup.FromProviderValues(KeyReader.Parts(entry.Key.Values, lookup.Properties.Count)) is not { } key)
        {
            return null;
        }

        RowSet?[]? read = null;
        var request = new ReadRequest { TakeRows = (asked, statements) => read = asked == entry.Key ? statements : read };
        using (CachedContext.For(session.Context)!.Request.Pass(request))
        {
            await KeyQueries.For(session.Context, lookup, key, plan.Tracking).LoadAsync(cancellationToken).ConfigureAwait(false);
        }

        return read;
    }

    private static bool CanJudge(CacheSession session, CacheEntry entry)
    {
        try
        {
            return session.BeginRead() is { NoImmediateFill: null } access && access.Scope.Equals(entry.Key.Scope);
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // The application's tenant callback may need a request.
            return false;
        }
    }

    // Unordered, since the database may return a collection's members in any order.
    private static IEnumerable<string> Canonical(Statement statement, RowSet? rows)
    {
        var layout = statement.Layout!;
        var compared = layout.Columns.Index().Take(statement.OwnColumns).Where(column => column.Item.Codec is not null).ToList();
        var texts = new List<string>();
        for (var row = new RowReader(layout, rows ?? new RowSet([], [])); row.Read();)
        {
            var values = compared.Select(column => row.GetValue(column.Index));
            texts.Add(string.Join('\0', values.Select(value => value switch
            {
                string text => $"'{text}",
                byte[] bytes => Convert.ToBase64String(bytes),
                _ => KeyWriter.Of([value]) is { } exact ? $"{exact.Number}:{Convert.ToBase64String(exact.Bytes ?? [])}" : "",
            })));
        }

        return texts.Order(StringComparer.Ordinal);
    }

    private List<(Region, RowEntry)> Sample(int size, Scope? scope) =>
    [
        .. _cache.Regions.All
            .SelectMany(region => region.LiveEntries.OfType<RowEntry>(), (region, entry) => (region, entry))
            .Where(found => CanBeAudited(found.entry.Key.Shape))
            .Where(found => scope is null || scope.Equals(found.entry.Key.Scope))
            .Shuffle()
            .Take(size),
    ];

    /// <summary>Null if no verdict is safe.</summary>
    private async Task<bool?> MatchesAsync(CacheSession session, RowEntry entry, CancellationToken cancellationToken)
    {
        var plan = PlanOf(entry);
        var stamp = _cache.Stamps.Now;
        if (!entry.IsCurrent(_cache.Stamps))
        {
            return null;
        }

        RowSet?[]? read = null;
        await session.Meter.PauseForAsync(async () => read = await RepeatAsync(session, entry, cancellationToken).ConfigureAwait(false))
            .ConfigureAwait(false);

        // A nonstrict writer has no lock on the entry between its commit and its invalidation.
        // Its model may not know this table, and still cascade into it.
        var tables = plan.Analysis.Tables.SelectMany(use => use.Policy.CascadeSources.Append(use.Policy)).Select(table => table.Name)
            .Concat(plan.Analysis.DeclaredTables);
        var scope = entry.Key.Scope;
        var causes = plan.Catalog.For(session.CatalogOf(scope) ?? CatalogView.None, scope).Writes.Select(write => write.Table);
        var isSettled = _cache.Stamps.AreCurrent([.. tables.Concat(causes).Select(table => scope.Database!.Glance(table).Unsettled)], stamp);
        if (read is null || !entry.IsCurrent(_cache.Stamps))
        {
            return null;
        }

        var matches = plan.Statements.All(
            statement => Canonical(statement, entry.RowsOf(statement.Index)).SequenceEqual(Canonical(statement, read[statement.Index])));
        return matches || isSettled ? matches : null;
    }

    // The outside write reached whatever else read these rows, so that goes too.
    private static void Evict(Eviction eviction, Region region, RowEntry entry)
    {
        var plan = PlanOf(entry);
        var database = entry.Key.Scope.Database!;
        var isQuery = entry.Key.Shape.Subject is null;
        if (isQuery)
        {
            region.RemoveWhere(other => other == entry);
        }
        else
        {
            region.Remove(entry.Key.Shape.Subject!, entry.Key.Values);
        }
        foreach (var table in plan.Analysis.DeclaredTables.Select(database.Table))
        {
            eviction.Add(table.Any, table.Unexplained);
        }

        foreach (var table in plan.Analysis.Tables.Select(use => database.Table(use.Policy.Name)))
        {
            eviction.Add(table.Any, table.Unexplained, table.Members, table.UnknownGroups);
            if (!isQuery && (entry.OwnCell != Stamps.Everything || !entry.Rows.IsEmpty))
            {
                eviction.AddRow(table, entry.OwnCell == Stamps.Everything ? null : entry.OwnCell);
            }
        }
    }

    private void Report(int compared, int stale)
    {
        _cache.Tally.Totals.Add(TotalEvent.Audited, compared);
        _cache.Tally.Totals.Add(TotalEvent.AuditedStale, stale);
        if (stale > 0)
        {
            Log.AuditFoundStale(_cache.Logger, stale, compared);
        }
    }
}
