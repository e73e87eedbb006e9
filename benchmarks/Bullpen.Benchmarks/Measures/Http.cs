using System.Diagnostics;
using System.Globalization;
using System.Net.Http.Json;
using System.Text.Json;
using System.Text.RegularExpressions;
using Bullpen.Testing;

namespace Bullpen.Benchmarks.Measures;

/// <summary>The real service under wrk, with its cache on and off. Service, database and wrk share the machine.</summary>
internal static partial class Http
{
    public static void Run(Report report)
    {
        report.StartTable("The service under wrk: requests a second, and the 99th percentile", "Route", "Cache on", "Cache off");
        var (on, off) = (MeasureAsync(cached: true).Result, MeasureAsync(cached: false).Result);
        string[] routes = ["`/health/live`", "`GET /api/players/{id}`", "`GET /api/teams/{id}/players`"];
        for (var i = 0; i < routes.Length; i++)
        {
            report.AddRow(routes[i], $"{on[i].Rate:N0}, {on[i].Slow}", $"{off[i].Rate:N0}, {off[i].Slow}");
        }

        for (var i = 1; i < routes.Length; i++)
        {
            report.AtLeast(routes[i], on[i].Rate / off[i].Rate, "× the cache off", 2.5, null);
            report.AtLeast(routes[i], 100 * on[i].Rate / on[0].Rate, "% of `/health/live`", null, 80);
        }
    }

    private static async Task<(double Rate, string Slow)[]> MeasureAsync(bool cached)
    {
        using var database = new TestDatabase(Provider.PostgreSql);
        var (url, key, folder) = ($"http://127.0.0.1:{LoopbackPorts.Reserve()}", Guid.NewGuid().ToString("N"), Directory.CreateTempSubdirectory("bullpen-"));
        var service = Path.Combine(Report.Root, "src", "Api", "bin", "Release", "net10.0", "Api.dll");

        // The request log stays on, as shipped, but goes nowhere.
        using var process = Process.Start("/bin/sh",
        [
            "-c", "exec \"$@\" > /dev/null", "sh", "dotnet", service, $"--urls={url}", $"--Cache:Enabled={cached}", "--Database:Provider=PostgreSql",
            $"--ConnectionStrings:Default={database.ConnectionString}", $"--Auth:AdminKey={key}", $"--DataDirectory={folder.FullName}",
        ]);
        try
        {
            using var client = new HttpClient { BaseAddress = new Uri(url), DefaultRequestHeaders = { { "X-Api-Key", key } } };
            await WaitUntilReadyAsync(client, process);
            var team = await CreateAsync(client, "/api/teams", new { code = "BENCH", nickname = "Bench", founded = 1900 });
            var player = 0;
            for (var i = 0; i < Stage.TeamSize; i++)
            {
                player = await CreateAsync(client, "/api/players", new { code = $"bench{i}", name = $"Player {i}", dateOfBirth = "1990-04-03", salary = 500_000, teamId = team });
            }

            string[] urls = [$"{url}/health/live", $"{url}/api/players/{player}", $"{url}/api/teams/{team}/players"];
            Array.ForEach(urls, each => Load(each, seconds: 5));
            var rounds = Enumerable.Range(0, 3).Select(_ => Array.ConvertAll(urls, each => Load(each, seconds: 2))).ToList();
            return [.. urls.Select((_, i) => rounds.Select(round => round[i]).OrderBy(result => result.Rate).ElementAt(1))];
        }
        finally
        {
            process.Kill();
            await process.WaitForExitAsync();
            folder.Delete(recursive: true);
        }
    }

    private static async Task WaitUntilReadyAsync(HttpClient client, Process service)
    {
        for (var tries = 0; tries < 600 && !service.HasExited; tries++)
        {
            try
            {
                await client.GetStringAsync("/health/ready");
                return;
            }
            catch (HttpRequestException)
            {
                await Task.Delay(100);
            }
        }

        throw new InvalidOperationException("The service did not start.");
    }

    private static async Task<int> CreateAsync(HttpClient client, string route, object body)
    {
        using var response = await client.PostAsJsonAsync(route, body);
        return (await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonElement>()).GetProperty("id").GetInt32();
    }

    private static (double Rate, string Slow) Load(string url, int seconds)
    {
        var output = ExternalProgram.Run(new ProcessStartInfo(ExternalProgram.Require("wrk"), ["-t1", "-c16", $"-d{seconds}s", "--latency", url]));
        return output.Contains("Non-2xx", StringComparison.Ordinal) || Summary().Match(output) is not { Success: true } match
            ? throw new InvalidOperationException($"wrk reported failures: {output}")
            : (double.Parse(match.Groups["rate"].Value, CultureInfo.InvariantCulture), match.Groups["slow"].Value);
    }

    [GeneratedRegex(@"99%\s+(?<slow>\S+).*Requests/sec:\s+(?<rate>\S+)", RegexOptions.Singleline)]
    private static partial Regex Summary();
}
