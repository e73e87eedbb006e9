using System.Diagnostics;
using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Recording;
using Bullpen.Proofs.Workload;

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

    public bool StopsAtViolation { get; init; }

    /// <summary>Trades some reads for writers, which on a busy machine would otherwise seldom overlap.</summary>
    public bool IsContended { get; init; }

    /// <summary>Is shown the cache before the workers start.</summary>
    public Action<CacheCore> Prepare { get; init; }

    /// <summary>All that a run is meant to bring about.</summary>
    public IEnumerable<Enum> Happenings =>
        new[] { typeof(Verb), typeof(Route), typeof(Unit), typeof(Fault), typeof(Happening), typeof(StoreFault) }
            .SelectMany(type => Enum.GetValues(type).Cast<Enum>())
            .Where(happening => WriteTurn.CanHappen(happening, Provider) && (StoreFails || happening is not StoreFault));

    public HistoryResult Run()
    {
        var (watch, tally, pauses) = (Stopwatch.StartNew(), new Tally(), new Pauses());
        using var database = new TestDatabase(Provider);
        using var node = new Node(database, Players, options => options.Store = StoreFails ? region => new FailingStore(Seed + region.Length, tally) : null);
        using (var db = node.Open(null))
        {
            db.Database.EnsureCreated();
        }

        // Workers block on their asynchronous calls, and pause inside continuations.
        ThreadPool.GetMinThreads(out var threads, out var ports);
        ThreadPool.SetMinThreads(Math.Max(threads, 4 * Workers), ports);

        Prepare?.Invoke(node.Core);
        var arena = new Arena(node, tally, pauses) { IsContended = IsContended };
        using var failed = new CancellationTokenSource();
        Task.WaitAll(Enumerable.Range(0, Workers).Select(number =>
            Task.Factory.StartNew(() => Work(new Worker(arena, Seed, number), failed), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));

        var modelIsTrue = arena.Histories.Index().All(league => node.ReadDatabase(league.Index).HasRowsOf(league.Item.Latest));
        return new(this, tally, pauses.Count, node.LocksLeft(), modelIsTrue, watch.Elapsed);
    }

    // A short run may miss a rare event by chance, so it goes on for a while until each has happened.
    private bool IsDone(Tally tally) =>
        tally.Operations >= Operations && (tally.Operations >= Operations + MaxOvertime || Happenings.All(happening => tally[happening] > 0));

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

            while (!IsDone(tally) && !failed.IsCancellationRequested && !(StopsAtViolation && tally.Violations > 0))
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

internal sealed record HistoryResult(HistoryCheck Check, Tally Tally, long Pauses, int LocksLeft, bool ModelMatchesDatabase, TimeSpan Elapsed)
{
    public IEnumerable<(string, object)> Figures =>
    [
        ("Database", Check.Provider),
        ("Players", Check.Players),
        ("Store", Check.StoreFails ? "failing" : "built-in"),
        ("Operations", Tally.Operations),
        ("Reads", Tally.Reads),
        ("Hits, %", 100.0 * Tally.Hits / Tally.Reads),
        ("Commits", Tally[Happening.Commit]),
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
        .. Tally.FirstViolations.Select(violation => violation.ToString()),
        .. LocksLeft > 0 ? [$"{LocksLeft} cells are still locked at rest."] : Array.Empty<string>(),
        .. ModelMatchesDatabase ? Array.Empty<string>() : ["The database does not hold what the history says."],
    ];

    /// <summary>Why a run without failures would prove too little: a cache that never hits is never stale.</summary>
    public IEnumerable<string> Gaps =>
    [
        .. 2 * Tally.Hits > Tally.Reads ? Array.Empty<string>() : [$"Only {Tally.Hits} of {Tally.Reads} reads were hits."],
        .. Enum.GetValues<ReadKind>().Where(kind => kind < ReadKind.Reload && Tally.HitsOn(kind) == 0).Select(kind => $"No {kind} read was a hit."),
        .. Check.Happenings.Where(happening => Tally[happening] == 0).Select(happening => $"No {happening} happened."),
    ];
}
