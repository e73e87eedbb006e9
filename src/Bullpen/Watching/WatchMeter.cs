using System.Diagnostics.Metrics;

namespace Bullpen.Watching;

/// <summary>Publishes how far behind each database's watchers are.</summary>
internal static class WatchMeter
{
    public static void Publish(Meter meter, WatcherSet watchers)
    {
        // Weak, since a meter is a root until it is disposed.
        var weak = new WeakReference<WatcherSet>(watchers);
        meter.CreateObservableGauge(
            "bullpen.watch.lag",
            () => weak.TryGetTarget(out var alive) ? Lags(alive) : [],
            "s",
            "How long an outside write may have gone unseen. Reads stop hitting at one second.");
    }

    private static IEnumerable<Measurement<double>> Lags(WatcherSet watchers) =>
        from database in watchers.Databases
        let lag = database.Lag
        where lag is not null
        select new Measurement<double>(lag.Value, new KeyValuePair<string, object?>("database", database.Cells.Name));
}
