using System.Collections.Concurrent;

namespace Bullpen.Benchmarks.Mixed;

/// <summary>Runs one load twice, each on a database and a thread of its own: through plain EF, and through the cache.</summary>
internal sealed class MixedRun
{
    public const int WrongReadsShown = 5;

    private MixedRun(Workload load) => Load = load;

    public Workload Load { get; }

    public List<ReadOutcome> Reads { get; } = [];

    public long PlainStatements { get; private set; }

    public long CachedStatements { get; private set; }

    /// <summary>Entries in all regions of a node at the end, on average.</summary>
    public double Entries { get; private set; }

    /// <summary>Reads that did not look in the cache. Among nodes, a busy machine causes them by letting a lease lapse.</summary>
    public long Bypasses { get; private set; }

    public int WrongReads { get; private set; }

    public static MixedRun Of(Workload load)
    {
        using var counting = DriverStatements.Start();
        var run = new MixedRun(load);
        var operations = load.Generate();
        var filling = Task.Run(() => new ShopSite(load, isCached: false));
        using var cached = new ShopSite(load, isCached: true);
        using var plain = filling.GetAwaiter().GetResult();
        using var answers = new BlockingCollection<UInt128>();
        var before = DriverStatements.Total;
        Parallel.Invoke(() => run.RunPlain(plain, operations, answers), () => run.RunCached(cached, operations, answers));
        run.CachedStatements = DriverStatements.Total - before - run.PlainStatements;
        return run;
    }

    /// <summary>Per cent of the reads that the limit hits.</summary>
    public static double ShareOfLimit(IEnumerable<ReadOutcome> reads) =>
        Percent(reads.Where(read => read.IsUnchanged), read => read.IsHit);

    public static double Percent(IEnumerable<ReadOutcome> reads, Func<ReadOutcome, bool> counts) =>
        reads.Select(read => counts(read) ? 100.0 : 0).DefaultIfEmpty(double.NaN).Average();

    private void RunPlain(ShopSite site, List<Operation> operations, BlockingCollection<UInt128> answers)
    {
        try
        {
            foreach (var operation in operations)
            {
                var sent = DriverStatements.OnThisThread;
                var result = site.Run(operation);
                PlainStatements += DriverStatements.OnThisThread - sent;
                if (operation is Read read)
                {
                    answers.Add(DriverStatements.OnThisThread > sent
                        ? Answers.Digest(result)
                        : throw new InvalidOperationException($"No statement was counted for '{read.Name}', so hits cannot be told."));
                }
            }
        }
        finally
        {
            // After a failure here, the other side must not wait for ever.
            answers.CompleteAdding();
        }
    }

    private void RunCached(ShopSite site, List<Operation> operations, BlockingCollection<UInt128> answers)
    {
        var lastAnswers = new Dictionary<(int Node, string Name, int Key), UInt128>();
        foreach (var operation in operations)
        {
            var sent = DriverStatements.OnThisThread;
            var result = site.Run(operation);
            if (operation is not Read read)
            {
                continue;
            }

            var isHit = DriverStatements.OnThisThread == sent;
            var expected = answers.Take();
            if (Answers.Digest(result) != expected && ++WrongReads <= WrongReadsShown)
            {
                ShowWrong(site, read, result);
            }

            var entry = (read.Node, read.Name, read.Key);
            Reads.Add(new ReadOutcome(read, isHit, IsUnchanged: lastAnswers.TryGetValue(entry, out var last) && last == expected));
            lastAnswers[entry] = expected;
        }

        Entries = site.Caches.Average(cache => cache.GetStatistics().Regions.Sum(region => region.Entries));
        Bypasses = site.Caches.Sum(cache => cache.GetStatistics().BypassCount);
    }

    private void ShowWrong(ShopSite site, Read read, object? result)
    {
        using var plain = site.OpenPlain();
        Console.Error.WriteLine($"""
            Read {Reads.Count + 1} is wrong: '{read.Name}' for {read.Key} ({Load}).
              cached:   {Answers.Text(result)}
              database: {Answers.Text(read.Run(plain))}
            """);
    }
}

/// <param name="Read">What was read.</param>
/// <param name="IsHit">Whether it sent no statement.</param>
/// <param name="IsUnchanged">Whether its node last got the same result for it, so that the limit hits.</param>
internal sealed record ReadOutcome(Read Read, bool IsHit, bool IsUnchanged);
