using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using Bullpen.Testing;

namespace Bullpen.Benchmarks.Measures;

/// <summary>The real service under wrk, with its cache on and off by turns. All share one machine.</summary>
internal static partial class Http
{
    private const int RoundCount = 5;

    private static readonly string[] Routes = ["`/health/live`", "`GET /api/players/{id}`", "`GET /api/teams/{id}/players`"];

    public static void Run(Report report)
    {
        using var cached = new HttpService(isCached: true);
        using var plain = new HttpService(isCached: false);
        var urls = cached.PrepareAsync().GetAwaiter().GetResult().Zip(plain.PrepareAsync().GetAwaiter().GetResult()).ToArray();
        (Result On, Result Off)[] Round(int number, int seconds) => Array.ConvertAll(urls, pair =>
        {
            var early = number % 2 == 0 ? Load(pair.Second, seconds) : null;
            return (Load(pair.First, seconds), early ?? Load(pair.Second, seconds));
        });

        Round(0, seconds: 4);
        var rounds = Enumerable.Range(1, RoundCount).Select(number => Round(number, seconds: 1)).ToList();
        report.StartTable("The service under wrk: requests a second, and the 99th percentile", "Route", "Cache on", "Cache off");
        foreach (var (i, route) in Routes.Index())
        {
            report.AddRow(route, Middle(rounds.Select(round => round[i].On)), Middle(rounds.Select(round => round[i].Off)));
        }

        foreach (var (i, route) in Routes.Index().Skip(1))
        {
            var overUncached = Figure.Of(rounds.Select(round => round[i].On.Rate / round[i].Off.Rate));
            var ofEmptyRoute = Figure.Of(rounds.Select(round => 100 * round[i].On.Rate / round[0].On.Rate));
            report.AtLeast(route, overUncached, "× the cache off", 2.5, null);
            report.AtLeast(route, ofEmptyRoute, "% of `/health/live`", null, 80);
        }
    }

    private static string Middle(IEnumerable<Result> rounds)
    {
        var middle = rounds.OrderBy(result => result.Rate).ElementAt(RoundCount / 2);
        return $"{middle.Rate:N0}, {middle.Slow}";
    }

    private static Result Load(string url, int seconds)
    {
        string[] arguments = ["-t1", "-c16", $"-d{seconds}s", "--latency", url];
        var output = ExternalProgram.Run(new ProcessStartInfo(ExternalProgram.Require("wrk"), arguments));
        return output.Contains("Non-2xx", StringComparison.Ordinal) || Summary().Match(output) is not { Success: true } match
            ? throw new InvalidOperationException($"wrk reported failures: {output}")
            : new(double.Parse(match.Groups["rate"].Value, CultureInfo.InvariantCulture), match.Groups["slow"].Value);
    }

    [GeneratedRegex(@"99%\s+(?<slow>\S+).*Requests/sec:\s+(?<rate>\S+)", RegexOptions.Singleline)]
    private static partial Regex Summary();

    private sealed record Result(double Rate, string Slow);
}
