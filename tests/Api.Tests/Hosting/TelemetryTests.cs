using System.Diagnostics;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace Api.Tests.Hosting;

public sealed class TelemetryTests
{
    [SkippableFact]
    public async Task Metrics_show_the_caches_counts_in_text_that_promtool_accepts()
    {
        var promtool = ExternalProgram.Require("promtool");
        await using var api = new ServiceProcess();
        await api.StartAsync();
        var player = await api.AddPlayer();
        await api.Get(player.Location);
        await api.Get(player.Location);
        await api.Get(player.Location);

        var metrics = (await api.Get("/metrics", ("X-Api-Key", Service.MonitorKey))).Is(200).Text;

        Assert.Matches("""(?m)^bullpen_hits_total\{.*region="Player".*\} 2\b""", metrics);
        Assert.Matches("""(?m)^bullpen_misses_total\{.*region="Player".*\} 1\b""", metrics);
        Assert.Matches("""(?m)^bullpen_entries\{.*region="Player".*\} 1\b""", metrics);
        Assert.Matches("""(?m)^bullpen_misses_by_cause_total\{(?=.*cause="FirstRead").*region="Player".*\} 1\b""", metrics);
        Assert.Matches("""(?m)^bullpen_statements_saved_total\S* 2\b""", metrics);
        Assert.Matches("""(?m)^bullpen_memory_used_bytes\S* [1-9]""", metrics);
        Assert.Matches("""(?m)^bullpen_memory_limit_bytes\S* [1-9]""", metrics);
        using var check = Process.Start(new ProcessStartInfo(promtool, ["check", "metrics"]) { RedirectStandardInput = true, RedirectStandardError = true });
        await check.StandardInput.WriteAsync(metrics);
        check.StandardInput.Close();
        var complaints = await check.StandardError.ReadToEndAsync();
        await check.WaitForExitAsync();
        Assert.True(check.ExitCode == 0, complaints);
    }

    [Fact]
    public async Task A_named_collector_gets_the_caches_metrics_and_activities_and_no_key()
    {
        var (metrics, traces) = (new Signal("bullpen.hits", "Player"), new Signal("bullpen.read", "bullpen.outcome", "POST /api/players/", "GET /api/players/{id:int}"));
        await using var collector = await LoopbackMock.StartAsync(app =>
        {
            app.MapPost("/v1/metrics", metrics.ReceiveAsync);
            app.MapPost("/v1/traces", traces.ReceiveAsync);
        });
        await using var api = new ServiceProcess(
            $"OTEL_EXPORTER_OTLP_ENDPOINT={collector.Urls.Single()}", "OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf",
            "OTEL_SERVICE_NAME=named-by-the-operator", "OTEL_METRIC_EXPORT_INTERVAL=200", "OTEL_BSP_SCHEDULE_DELAY=200");
        await api.StartAsync();

        await api.Get($"{(await api.AddPlayer()).Location}?key={Service.AdminKey}");

        foreach (var received in await Task.WhenAll(metrics.Received, traces.Received))
        {
            Assert.Contains("named-by-the-operator", received);
            Assert.DoesNotContain(Service.AdminKey, received);
        }
    }

    /// <summary>Gathers exports until they hold every wanted text. Protobuf carries text as it is.</summary>
    private sealed class Signal(params string[] wanted)
    {
        private readonly TaskCompletionSource<string> _complete = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly Lock _lock = new();
        private string _gathered = "";

        public Task<string> Received => _complete.Task.WaitAsync(TimeSpan.FromMinutes(1));

        public async Task ReceiveAsync(HttpContext http)
        {
            using var reader = new StreamReader(http.Request.Body, Encoding.Latin1);
            var export = await reader.ReadToEndAsync();
            lock (_lock)
            {
                _gathered += export;
                if (wanted.All(_gathered.Contains))
                {
                    _complete.TrySetResult(_gathered);
                }
            }
        }
    }
}
