using System.Collections.Concurrent;
using Api.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Serilog.Core;
using Serilog.Events;

namespace Api.Tests.Support;

/// <summary>The real service on a free loopback port, in the test's own process.</summary>
public sealed class Service : ServiceClient, IAsyncDisposable, ILogEventSink
{
    private readonly BlockingCollection<LogEvent> _log = [];
    private WebApplication _app;

    // Thousands of request lines would bury the test runner's output.
    static Service() => Console.SetOut(TextWriter.Null);

    public IServiceProvider Services => _app.Services;

    protected override string Address => _app.Urls.Single();

    /// <summary>Starts the service, empty and on SQLite unless the settings (<c>Key=value</c>) say otherwise.</summary>
    public static async Task<Service> StartAsync(params string[] settings)
    {
        var service = new Service();
        try
        {
            await service.RestartAsync(settings);
            return service;
        }
        catch
        {
            await service.DisposeAsync();
            throw;
        }
    }

    public async Task RestartAsync(params string[] settings)
    {
        await StopAsync();
        _app = await ServiceHost.StartAsync([.. DefaultSettings, .. settings], services => services.AddSingleton<ILogEventSink>(this));
    }

    /// <summary>Waits for the next request's line, which is written after its response has gone out.</summary>
    public LogEvent NextRequestLine() => NextLine(line => line.Properties.ContainsKey("StatusCode"));

    /// <summary>Waits for a line of the log, and drops those before it.</summary>
    public LogEvent NextLine(Func<LogEvent, bool> wanted)
    {
        using var giveUp = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        return _log.GetConsumingEnumerable(giveUp.Token).First(wanted);
    }

    void ILogEventSink.Emit(LogEvent logEvent) => _log.Add(logEvent);

    public async ValueTask DisposeAsync()
    {
        await StopAsync();

        // A pooled connection keeps its file open, which on Windows forbids deleting it.
        using var pooled = new Microsoft.Data.Sqlite.SqliteConnection($"Data Source={Path.Combine(DataDirectory, "bullpen.db")}");
        Microsoft.Data.Sqlite.SqliteConnection.ClearPool(pooled);
        Directory.Delete(DataDirectory, recursive: true);
    }

    private async Task StopAsync()
    {
        if (_app is not null)
        {
            await _app.StopAsync();
            await _app.DisposeAsync();
            _app = null;
        }
    }
}
