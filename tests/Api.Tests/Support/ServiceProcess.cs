using System.Diagnostics;
using Api.Hosting;

namespace Api.Tests.Support;

/// <summary>The real program as a child process: it can be killed, and shares no meter or listener with other tests.</summary>
public sealed class ServiceProcess(params string[] settings) : ServiceClient, IAsyncDisposable
{
    private const string Greeting = "Listening on ";

    private Process _process;
    private string _address;

    public long? HeapLimit { get; init; }

    protected override string Address => _address;

    public async Task StartAsync()
    {
        var start = new ProcessStartInfo("dotnet", [typeof(ServiceHost).Assembly.Location, .. DefaultSettings, "Serilog:MinimumLevel:Default=Warning", .. settings])
        {
            RedirectStandardOutput = true,

            // A killed runtime would leave its diagnostic socket behind.
            Environment = { ["DOTNET_EnableDiagnostics"] = "0" },
        };
        if (HeapLimit is { } bytes)
        {
            start.Environment["DOTNET_GCHeapHardLimit"] = $"0x{bytes:X}";
        }

        var listening = new TaskCompletionSource<string>(TaskCreationOptions.RunContinuationsAsynchronously);
        _process = Process.Start(start);
        _process.OutputDataReceived += (_, line) =>
        {
            if (line.Data is null)
            {
                listening.TrySetException(new InvalidOperationException("The service ended before it listened."));
            }
            else if (line.Data.StartsWith(Greeting, StringComparison.Ordinal))
            {
                listening.TrySetResult(line.Data[Greeting.Length..]);
            }
        };
        _process.BeginOutputReadLine();
        _address = await listening.Task.WaitAsync(TimeSpan.FromMinutes(3));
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
