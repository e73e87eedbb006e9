using System.Collections.Concurrent;

namespace Bullpen.Specification.Tests.Runner;

/// <summary>How one case fared. The counts are statements that reached the database.</summary>
internal sealed record CaseResult(CaseName Name, bool Failed, int Cold, int Warm, int OtherCold, int OtherWarm, int Linq, int KnownLinq);

/// <summary>The results of the cases that have run.</summary>
internal static class Tally
{
    public static ConcurrentQueue<CaseResult> Results { get; } = new();

    public static void Add(ITestCase test, Pass cold, Pass warm)
    {
        if (cold.Summary.Skipped == 0)
        {
            // A case without a warm run counts as one that never hit.
            var last = warm ?? cold;
            Results.Enqueue(new(
                CaseName.Of(test), last.Summary.Failed > 0, cold.Queries, last.Queries, cold.OtherQueries, last.OtherQueries, last.Linq, last.KnownLinq));
        }
    }

    public static double HitShare(IEnumerable<CaseResult> results) => 1 - (results.Sum(result => result.Warm) / (double)results.Sum(result => result.Cold));

    /// <summary>Of the warm runs' LINQ queries.</summary>
    public static double FrontDoorShare => Results.Sum(result => result.KnownLinq) / (double)Results.Sum(result => result.Linq);

    /// <summary>A table by suite, then the methods whose warm run still sent a query.</summary>
    public static IEnumerable<string> Report() =>
    [
        "| Suite | Cases | Queries sent cold | Sent warm | Warm hits | In a transaction or after a write, cold | Warm |",
        "|---|--:|--:|--:|--:|--:|--:|",
        .. Results.GroupBy(result => result.Name.Suite).OrderBy(suite => suite.Key, StringComparer.Ordinal).Select(suite => Line(suite.Key, [.. suite])),
        Line("All", [.. Results]),
        "",
        FormattableString.Invariant($"{100 * FrontDoorShare:F1}% of the warm runs' {Results.Sum(result => result.Linq)} LINQ queries took the front door."),
        "",
        .. Results.Where(result => result.Warm > 0).Select(result => $"- {result.Name.Method}").Distinct().Order(StringComparer.Ordinal),
    ];

    private static string Line(string name, CaseResult[] results)
    {
        var cold = results.Sum(result => result.Cold);
        var share = cold == 0 ? "" : FormattableString.Invariant($"{100 * HitShare(results):F1}%");
        return $"| {name} | {results.Length} | {cold} | {results.Sum(result => result.Warm)} | {share} | {results.Sum(result => result.OtherCold)} | {results.Sum(result => result.OtherWarm)} |";
    }
}
