namespace Bullpen.Benchmarks.Hits;

/// <summary>Each kind of hit beside the peers' and beside uncached EF.</summary>
internal static class HitTable
{
    // Places in the rounds and in the table.
    private const int Own = 0;
    private const int NHibernate = 1;
    private const int UncachedEf = 2;

    public static void Run(Report report)
    {
        report.StartTable(
            "Time and allocation of one warm read", "Work", "Bullpen", "NHibernate", "Uncached EF", "HybridCache", "FusionCache");
        Measure(report, "`Find`", new FindHit(), must: 20, aim: null);
        Measure(report, "LINQ, 25 tracked rows", new TrackedQueryHit(), must: null, aim: null);
        Measure(report, "LINQ, 25 untracked rows", new UntrackedQueryHit(), must: 8, aim: 15);
        Measure(report, "Owner and collection of 25", new CollectionHit(), must: null, aim: null);
    }

    private static void Measure(Report report, string work, HitBenchmark hit, double? must, double? aim)
    {
        hit.WarmAndCheck();
        Action[] contenders =
            [() => hit.Bullpen(), () => hit.NHibernate(), () => hit.UncachedEf(), () => hit.HybridCache(), () => hit.FusionCache()];
        var rounds = new Rounds(contenders);
        report.AddRow([work, .. contenders.Select((_, place) => rounds.MicrosAndBytes(place))]);
        if (must is not null)
        {
            report.AtLeast($"A hit: {work}", rounds.Ratio(UncachedEf, Own), "× uncached EF", must, aim);
        }

        report.Add($"A hit: {work}", rounds.Ratio(NHibernate, Own), "× NHibernate");
    }
}
