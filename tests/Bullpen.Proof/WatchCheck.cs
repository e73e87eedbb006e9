using System.Collections.Concurrent;
using System.Diagnostics;
using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Workload;

namespace Bullpen.Proofs;

/// <summary>Runs one node on the real clock, while connections that know nothing of the cache write to its database.</summary>
internal sealed record WatchCheck(Provider Provider, int Seed, long Operations)
{
    private const int Writers = 3;
    private const int MaxOvertimeBursts = 30;
    private static readonly TimeSpan Burst = TimeSpan.FromMilliseconds(700);

    /// <summary>Without the watcher the check must fail, and stops when it has.</summary>
    public bool IsWatching { get; init; } = true;

    public WatchResult Run()
    {
        var (watch, tally, failures) = (Stopwatch.StartNew(), new Tally(), new ConcurrentQueue<Exception>());
        using var database = new TestDatabase(Provider);
        using var node = new Node(Provider, database.ConnectionString, CacheStrategy.ReadWrite, options => options.WatchDatabase = IsWatching, realClock: true);
        var arena = new Arena(node, tally, Mix.Watched, Arena.NewHistories()) { Failed = failures.Enqueue };
        node.Seed(arena.Histories, Seed);
        node.Install();
        using (var crew = new Crew(arena, Seed, Writers))
        {
            crew.Start();
            for (var overtime = 0; failures.IsEmpty && (IsWatching || tally.Violations == 0) && overtime < MaxOvertimeBursts; overtime += tally.Operations < Operations ? 0 : 1)
            {
                crew.IsWriting = true;
                Thread.Sleep(Burst);
                crew.IsWriting = false;
                Thread.Sleep(Mix.Watched.Lull);
                if (IsWatching && tally.Operations >= Operations && !Gaps(tally).Any())
                {
                    break;
                }
            }
        }

        return new(this, tally, [.. failures], node.HoldsLatestOf(arena.Histories), [.. Gaps(tally)], watch.Elapsed);
    }

    private static IEnumerable<string> Gaps(Tally tally) => tally.Missing(Mix.Watched.Reads, Mix.Watched.Writes());
}

internal sealed record WatchResult(WatchCheck Check, Tally Tally, Exception[] FailedRequests, bool ModelMatchesDatabase, string[] Gaps, TimeSpan Elapsed)
{
    public IEnumerable<(string, object)> Figures =>
    [
        ("Run", $"{Check.Provider}{(Check.IsWatching ? "" : ", no watcher")}"),
        .. Tally.Figures,
        ("Commits from outside", Tally[Unit.Watched]),
        ("Violations", Tally.Violations),
        ("Failed requests", FailedRequests.Length),
        ("Longest allowed lag", Tally.LongestLag),
        ("Time", Elapsed),
    ];

    public IEnumerable<string> Failures => [.. Tally.Failures(ModelMatchesDatabase), .. FailedRequests.Take(1).Select(failure => $"A request failed. {failure}")];
}
