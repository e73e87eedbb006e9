using System.Diagnostics;
using Bullpen.Databases;
using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Workload;
using Bullpen.Runtime;

namespace Bullpen.Proofs;

/// <summary>Runs the workload on a new database and cache.</summary>
/// <param name="Provider">The database.</param>
/// <param name="Players">The strategy of players; teams take the other one that locks.</param>
/// <param name="Seed">Seeds every worker's dice. The interleaving is the machine's.</param>
/// <param name="Operations">The least number to run.</param>
internal sealed record HistoryCheck(Provider Provider, CacheStrategy Players, int Seed, long Operations)
{
    private const int Workers = 4;
    private const int OpeningWrites = 25;
    private const int MaxOvertime = 200_000;

    public bool StoreFails { get; init; }

    /// <summary>Regions are tinier still, and overflow to disk.</summary>
    public bool HasDiskTier { get; init; }

    /// <summary>The schema has the <see cref="UndeclaredRules"/>.</summary>
    public bool HasUndeclaredRules { get; init; }

    public bool ReadsCatalog { get; init; } = true;

    public Mix Mix => HasUndeclaredRules ? Mix.Undeclared : Mix.Lone;

    public bool StopsAtViolation { get; init; }

    /// <summary>Trades some reads for writers, which on a busy machine would otherwise seldom overlap.</summary>
    public bool IsContended { get; init; }

    /// <summary>Is shown the cache before the workers start.</summary>
    public Action<CacheCore> Prepare { get; init; }

    /// <summary>All that a run is meant to bring about.</summary>
    public IEnumerable<Enum> Happenings =>
        new[] { typeof(Fault), typeof(Happening), typeof(StoreFault) }
            .SelectMany(type => Enum.GetValues(type).Cast<Enum>())
            .Concat(Mix.Lone.Writes())
            .Where(happening => WriteTurn.CanHappen(happening, Provider) && (StoreFails || happening is not StoreFault));

    public HistoryResult Run() => Run(new Tally());

    /// <param name="tally">Takes the counts, on top of any that it has.</param>
    public HistoryResult Run(Tally tally)
    {
        var watch = Stopwatch.StartNew();
        using var database = new TestDatabase(Provider);
        var folder = Directory.CreateTempSubdirectory("bullpen-disk-");
        using var removal = new Cleanup(() => folder.Delete(recursive: true));
        using var node = new Node(Provider, database.ConnectionString, Players, options =>
        {
            options.ReadCatalog = ReadsCatalog;
            options.Store = StoreFails ? region => new FailingStore(Seed + region.Length, tally) : null;
            if (HasDiskTier)
            {
                (options.Disk.Directory, options.Defaults.MaxEntries, options.Defaults.MaxDiskEntries) = (folder.FullName, Tiering.MemoryEntries, Tiering.DiskEntries);
            }
        });
        using (var db = node.Open(null))
        {
            db.Database.EnsureCreated();
            if (HasUndeclaredRules)
            {
                UndeclaredRules.Create(db, Provider);
            }
        }

        // Workers block on their asynchronous calls, and pause inside continuations.
        ThreadPool.GetMinThreads(out var threads, out var ports);
        ThreadPool.SetMinThreads(Math.Max(threads, 4 * Workers), ports);

        Prepare?.Invoke(node.Core);
        var arena = new Arena(node, tally, Mix, Arena.NewHistories()) { IsContended = IsContended };
        using var failed = new CancellationTokenSource();
        Task.WaitAll(Enumerable.Range(0, Workers).Select(number =>
            Task.Factory.StartNew(() => Work(new Worker(arena, Seed, number), failed), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));

        var modelIsTrue = node.HoldsLatestOf(arena.Histories);
        return new(this, tally, arena.Pauses.Count, Tiering.DiskHits(node.Cache), node.Cache.GetRegions().Sum(region => region.StoreFailures), node.LocksLeft(), modelIsTrue, watch.Elapsed);
    }

    /// <summary>What a run has yet to show. A cache that never hits is never stale.</summary>
    public IEnumerable<string> Gaps(Tally tally, long diskHits) =>
    [
        .. 2 * tally.Hits > tally.Reads ? Array.Empty<string>() : [$"Only {tally.Hits} of {tally.Reads} reads were hits."],
        .. HasDiskTier && diskHits == 0 ? ["The disk tier served no hit."] : Array.Empty<string>(),
        .. tally.Missing(Mix.Reads, Happenings),
        .. tally.MissingSurvivals(Mix.Survivors),
    ];

    // A short run may miss a rare event by chance. It also starts with few hits, since the opening writes that fail stay in
    // quarantine until the clock moves. So it goes on for a while until it has no gap.
    private bool IsDone(Arena arena)
    {
        var overtime = arena.Tally.Operations - Operations;
        return overtime >= MaxOvertime || (overtime >= 0 && !Gaps(arena.Tally, Tiering.DiskHits(arena.Node.Cache)).Any());
    }

    private void Work(Worker worker, CancellationTokenSource failed)
    {
        var tally = worker.Arena.Tally;
        try
        {
            // The tables start empty.
            for (var i = 0; i < OpeningWrites; i++)
            {
                new WriteTurn(worker, i % Choices.Leagues).Run();
            }

            while (!IsDone(worker.Arena) && !failed.IsCancellationRequested && !(StopsAtViolation && tally.Violations > 0))
            {
                worker.Act();
            }
        }
        catch
        {
            failed.Cancel();
            throw;
        }
    }
}

internal sealed record HistoryResult(HistoryCheck Check, Tally Tally, long Pauses, long DiskHits, long StoreFailures, int LocksLeft, bool ModelMatchesDatabase, TimeSpan Elapsed)
{
    public IEnumerable<(string, object)> Figures =>
    [
        ("Run", Check.Provider),
        ("Players", Check.Players),
        ("Store", Check.StoreFails ? "failing" : Check.HasDiskTier ? "with disk" : "built-in"),
        .. Check.HasUndeclaredRules ? [("Catalog", Check.ReadsCatalog ? "read" : "off")] : Array.Empty<(string, object)>(),
        .. Tally.Figures,
        ("Hits from disk", DiskHits),
        ("Rollbacks", Tally[Happening.Rollback]),
        ("Cancellations", Tally[Fault.Cancellation]),
        ("Failed commits", Tally[Fault.FailedCommit]),
        ("Lost replies", Tally[Fault.LostReply]),
        ("Late commits", Tally[Fault.LateCommit]),
        ("Store faults", Enum.GetValues<StoreFault>().Sum(fault => Tally[fault])),
        ("Pauses", Pauses),
        ("Violations", Tally.Violations),
        ("Locks left", LocksLeft),
        ("Time", Elapsed),
    ];

    /// <summary>What the cache did wrong.</summary>
    public IEnumerable<string> Failures =>
    [
        .. Tally.Failures(ModelMatchesDatabase),
        .. LocksLeft > 0 ? [$"{LocksLeft} cells are still locked at rest."] : Array.Empty<string>(),
    ];

    /// <summary>Why a run without failures would prove too little.</summary>
    public IEnumerable<string> Gaps =>
    [
        .. Check.Gaps(Tally, DiskHits),
        .. !Check.StoreFails && StoreFailures > 0 ? [$"A store failed {StoreFailures} times by itself."] : Array.Empty<string>(),
    ];
}
