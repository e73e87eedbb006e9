using System.Collections.Concurrent;
using System.Diagnostics;
using Api.Hosting;

namespace Api.Tests.Support;

/// <summary>The real program as a child process: it can be killed, and shares no meter or listener with other tests.</summary>
public sealed class ServiceProcess(params string[] settings) : ServiceClient, IAsyncDisposable
{
    private const string Greeting = "Listening on ";

    private readonly ConcurrentQueue<string> _output = [];
    private Process _process;
    private string _address;

    public long? HeapLimit { get; init; }

    /// <summary>All that it has printed so far.</summary>
    public string Output => string.Join('\n', _output);

    protected override string Address => _address;

    public async Task StartAsync()
    {
        var start = new ProcessStartInfo("dotnet", [typeof(ServiceHost).Assembly.Location, .. DefaultSettings, "Serilog:MinimumLevel:Default=Warning", .. settings])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,

            // A killed runtime would leave its diagnostic socket behind; and none lives long enough to repay profiling.
            Environment = { ["DOTNET_EnableDiagnostics"] = "0", ["DOTNET_TieredPGO"] = "0" },
        };
        if (HeapLimit is { } bytes)
        {
            start.Environment["DOTNET_GCHeapHardLimit"] = $"0x{bytes:X}";
        }

        var listening = new TaskCompletionSource<string>(TaskCreationOptions.RunContinuationsAsynchronously);
        var process = _process = Process.Start(start);
        process.ErrorDataReceived += (_, line) => _output.Enqueue(line.Data);
        process.OutputDataReceived += (_, line) =>
        {
            _output.Enqueue(line.Data);
            if (line.Data?.StartsWith(Greeting, StringComparison.Ordinal) == true)
            {
                listening.TrySetResult(line.Data[Greeting.Length..]);
            }
        };
        process.BeginErrorReadLine();
        process.BeginOutputReadLine();
        await Task.WhenAny(listening.Task, process.WaitForExitAsync()).WaitAsync(Eventually.Patience);
        _address = listening.Task.IsCompleted ? await listening.Task : throw new InvalidOperationException($"The service ended before it listened: {Output}");
    }

    /// <summary>Sends SIGTERM, and expects a clean end.</summary>
    public async Task StopAsync()
    {
        _process.Terminate();
        await _process.WaitForExitAsync().WaitAsync(Eventually.Patience);
        Assert.True(_process.ExitCode == 0, Output);
        _process.Dispose();
        _process = null;
    }

    /// <summary>Sends SIGKILL, so that nothing is flushed or rolled back in good order.</summary>
    public async Task KillAsync()
    {
        using var process = _process;
        _process = null;
        if (process is not null)
        {
            process.Kill();
            await process.WaitForExitAsync();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await KillAsync();
        Directory.Delete(DataDirectory, recursive: true);
    }
}
