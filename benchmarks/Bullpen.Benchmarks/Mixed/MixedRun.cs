namespace Bullpen.Benchmarks.Mixed;

/// <summary>Runs one load twice, each on a database of its own: through plain EF, and then through the cache.</summary>
internal sealed class MixedRun
{
    private const int WrongReadsShown = 5;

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
        run.RunCached(operations, run.RunPlain(operations));
        return run;
    }

    /// <summary>Per cent of the reads that the limit hits.</summary>
    public static double ShareOfLimit(IEnumerable<ReadOutcome> reads) =>
        Percent(reads.Where(read => read.IsUnchanged), read => read.IsHit);

    public static double Percent(IEnumerable<ReadOutcome> reads, Func<ReadOutcome, bool> counts) =>
        reads.Select(read => counts(read) ? 100.0 : 0).DefaultIfEmpty(double.NaN).Average();

    private Queue<UInt128> RunPlain(List<Operation> operations)
    {
        using var site = new ShopSite(Load, isCached: false);
        var answers = new Queue<UInt128>();
        var before = DriverStatements.Total;
        foreach (var operation in operations)
        {
            using var db = site.Open(operation.Node);
            if (operation is Read read)
            {
                var sent = DriverStatements.OnThisThread;
                answers.Enqueue(Answers.Digest(read.Run(db)));
                if (DriverStatements.OnThisThread == sent)
                {
                    throw new InvalidOperationException($"No statement was counted for '{read.Name}' uncached, so hits cannot be told.");
                }
            }
            else
            {
                ((Write)operation).Run(db);
            }
        }

        PlainStatements = DriverStatements.Total - before;
        return answers;
    }

    private void RunCached(List<Operation> operations, Queue<UInt128> answers)
    {
        using var site = new ShopSite(Load, isCached: true);
        var lastAnswers = new Dictionary<(int Node, string Name, int Key), UInt128>();
        var before = DriverStatements.Total;
        foreach (var operation in operations)
        {
            using var db = site.Open(operation.Node);
            if (operation is not Read read)
            {
                ((Write)operation).Run(db);
                continue;
            }

            var sent = DriverStatements.OnThisThread;
            var result = read.Run(db);
            var isHit = DriverStatements.OnThisThread == sent;
            var expected = answers.Dequeue();
            if (Answers.Digest(result) != expected && ++WrongReads <= WrongReadsShown)
            {
                ShowWrong(site, read, result);
            }

            var entry = (read.Node, read.Name, read.Key);
            Reads.Add(new ReadOutcome(read, isHit, IsUnchanged: lastAnswers.TryGetValue(entry, out var last) && last == expected));
            lastAnswers[entry] = expected;
        }

        CachedStatements = DriverStatements.Total - before;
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
