using System.Diagnostics.Metrics;
using Bullpen.Storage;

namespace Bullpen.Runtime;

/// <summary>
/// Publishes the statistics on the <c>Bullpen</c> meter. Every instrument is observed, so that a read pays nothing for it.
/// </summary>
internal sealed class CacheMeter : IDisposable
{
    private const string Name = "Bullpen";

    private readonly WeakReference<RegionSet> _regions;
    private readonly Counters<TotalEvent> _totals;

    public CacheMeter(RegionSet regions, Counters<TotalEvent> totals, IMeterFactory? meters)
    {
        // A meter is a root until it is disposed, and not every application disposes its services.
        _regions = new(regions);
        _totals = totals;
        Meter = meters?.Create(new MeterOptions(Name)) ?? new Meter(Name);
        PerRegion("hits", "Reads that a region answered.", RegionEvent.Hit);
        PerRegion("disk.hits", "Those of the hits that came from disk.", RegionEvent.DiskHit);
        PerRegion("shared.hits", "Those of the hits that came from Redis.", RegionEvent.SharedHit);
        PerRegion("misses", "Reads that a region could not answer.", RegionEvent.Miss);
        PerRegion("puts", "Entries stored.", RegionEvent.Put);
        PerRegion("refused_fills", "Results not stored because what they read was written meanwhile.", RegionEvent.RefusedFill);
        PerRegion("store_failures", "Failures of an application's own store, or of a tier.", RegionEvent.StoreFailure);
        Meter.CreateObservableCounter("bullpen.misses.by_cause", MissesByCause, null, "The misses again, by cause.");
        Meter.CreateObservableCounter("bullpen.statements.saved", StatementsSaved, null, "Statements that hits made needless.");
        Meter.CreateObservableGauge("bullpen.memory.used", () => Set?.Bytes ?? 0, "By", "Estimated memory held by all regions.");
        Meter.CreateObservableGauge("bullpen.memory.limit", () => Set?.MaxBytes ?? 0, "By", "The bound on that memory.");
        Meter.CreateObservableCounter("bullpen.removals", Removals, "{entry}", "Entries that left, by cause.");
        Meter.CreateObservableGauge("bullpen.entries", () => Measure(region => region.Count), "{entry}", "Entries held.");
        Meter.CreateObservableGauge("bullpen.size", () => Measure(region => region.Bytes), "By", "Estimated memory held.");
        Meter.CreateObservableGauge(
            "bullpen.disk.entries", () => Measure(region => region.Disk?.SizeOf(region).Entries ?? 0), "{entry}", "Entries held on disk.");
        Meter.CreateObservableGauge(
            "bullpen.disk.size", () => Measure(region => region.Disk?.SizeOf(region).Bytes ?? 0), "By", "Their size as stored.");
        Total("bypasses", "Reads that went straight to the database.", TotalEvent.Bypass);
        Total("contexts", "Contexts that used the cache.", TotalEvent.ContextOpened);
        Total("connections", "Connections opened.", TotalEvent.Connection);
        Total("statements", "Commands sent to the database.", TotalEvent.Statement);
        Total("saves", "Calls to SaveChanges that had something to save.", TotalEvent.Save);
        Total("transactions", "Transactions begun or joined.", TotalEvent.Transaction);
        Total("commits", "Transactions committed.", TotalEvent.Commit);
        Total("optimistic_failures", "Saves that met a concurrency conflict.", TotalEvent.OptimisticFailure);
        Total("audit.checked", "Entries compared with the database.", TotalEvent.Audited);
        Total("audit.stale", "Entries that differed from the database.", TotalEvent.AuditedStale);
    }

    public Meter Meter { get; }

    private RegionSet? Set => _regions.TryGetTarget(out var regions) ? regions : null;

    private IReadOnlyList<Region> Regions => Set?.All ?? [];

    public void Dispose() => Meter.Dispose();

    private static KeyValuePair<string, object?>[] TagsOf(Region region) =>
        [new("region", region.Name), new("kind", region.Kind.ToString())];

    private IEnumerable<Measurement<long>> Measure(Func<Region, long> read) =>
        Regions.Select(region => new Measurement<long>(read(region), TagsOf(region)));

    private IEnumerable<Measurement<long>> Removals() =>
        from region in Regions
        from cause in Enum.GetValues<RemovalCause>()
        select new Measurement<long>(
            region.Counters[RegionEvents.For(cause)], (KeyValuePair<string, object?>[])[.. TagsOf(region), new("cause", cause.ToString())]);

    private IEnumerable<Measurement<long>> MissesByCause() =>
        from region in Regions
        from cause in Enum.GetValues<MissCause>()
        select new Measurement<long>(
            region.Misses[cause], (KeyValuePair<string, object?>[])[.. TagsOf(region), new("cause", cause.ToString())]);

    private long StatementsSaved() => Regions.Sum(region => region.Counters[RegionEvent.Hit]) + _totals[TotalEvent.FurtherStatementSaved];

    private void PerRegion(string name, string description, RegionEvent counted) =>
        Meter.CreateObservableCounter($"bullpen.{name}", () => Measure(region => region.Counters[counted]), null, description);

    private void Total(string name, string description, TotalEvent counted) =>
        Meter.CreateObservableCounter($"bullpen.{name}", () => _totals[counted], null, description);
}
