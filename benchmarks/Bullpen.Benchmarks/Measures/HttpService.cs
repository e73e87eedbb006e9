using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using Bullpen.Testing;

namespace Bullpen.Benchmarks.Measures;

/// <summary>The service in a process of its own, on a database of its own.</summary>
internal sealed class HttpService : IDisposable
{
    private readonly TestDatabase _database = new(Provider.PostgreSql);
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("bullpen-");
    private readonly string _url = $"http://127.0.0.1:{LoopbackPorts.Reserve()}";
    private readonly HttpClient _client;
    private readonly Process _process;

    public HttpService(bool isCached)
    {
        var key = Guid.NewGuid().ToString("N");
        var program = Path.Combine(Report.Root, "src", "Api", "bin", "Release", "net10.0", "Api.dll");
        _client = new HttpClient { BaseAddress = new Uri(_url), DefaultRequestHeaders = { { "X-Api-Key", key } } };

        // The request log stays on, as shipped, but goes nowhere.
        _process = Process.Start("/bin/sh",
        [
            "-c", "exec \"$@\" > /dev/null", "sh", "dotnet", program,
            $"--urls={_url}",
            $"--Cache:Enabled={isCached}",
            "--Database:Provider=PostgreSql",
            $"--ConnectionStrings:Default={_database.ConnectionString}",
            $"--Auth:AdminKey={key}",
            $"--DataDirectory={_folder.FullName}",
        ]);
    }

    /// <summary>Adds a team, and returns the addresses of the health check, of one player and of the roster.</summary>
    public async Task<string[]> PrepareAsync()
    {
        await WaitUntilReadyAsync();
        var teamId = await CreateAsync("/api/teams", new { code = "BENCH", nickname = "Bench", founded = 1900 });
        var player = 0;
        for (var i = 0; i < Stage.TeamSize; i++)
        {
            player = await CreateAsync(
                "/api/players", new { code = $"bench{i}", name = $"Player {i}", dateOfBirth = "1990-04-03", salary = 500_000, teamId });
        }

        return [$"{_url}/health/live", $"{_url}/api/players/{player}", $"{_url}/api/teams/{teamId}/players"];
    }

    public void Dispose()
    {
        _client.Dispose();
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
        _folder.Delete(recursive: true);
        _database.Dispose();
    }

    private async Task WaitUntilReadyAsync()
    {
        for (var tries = 0; tries < 600 && !_process.HasExited; tries++)
        {
            try
            {
                await _client.GetStringAsync("/health/ready");
                return;
            }
            catch (HttpRequestException)
            {
                await Task.Delay(100);
            }
        }

        throw new InvalidOperationException("The service did not start.");
    }

    private async Task<int> CreateAsync(string route, object body)
    {
        using var response = await _client.PostAsJsonAsync(route, body);
        return (await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonElement>()).GetProperty("id").GetInt32();
    }
}
