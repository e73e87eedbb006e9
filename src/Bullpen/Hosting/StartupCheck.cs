using Bullpen.Runtime;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Hosting;

namespace Bullpen.Hosting;

/// <summary>
/// Checks the set-up as the host starts, and stops it if a module lacks what it needs. It runs last, after any service that migrates.
/// </summary>
internal sealed class StartupCheck(
    RunningCache running, CacheCore cache, IEnumerable<SettingsSource> sources, IConfiguration? configuration = null)
    : IHostedLifecycleService
{
    public async Task StartedAsync(CancellationToken cancellationToken)
    {
        WarnOfUnreadSettings();
        running.Contexts.WarnOfUnknownProviders();
        if (cache.IsActive)
        {
            await new ContextSurvey(running.Contexts).RunAsync().ConfigureAwait(false);
        }

        foreach (var module in running.Modules)
        {
            await module.CheckAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    // Ignoring either means stale reads. It is no error, since the section may be another library's.
    private void WarnOfUnreadSettings()
    {
        const string Redis = "Cache:Redis:ConnectionString", Watch = "Cache:WatchDatabase";
        if (sources.Any())
        {
            return;
        }

        if (!cache.Options.Redis.IsSet && !string.IsNullOrWhiteSpace(configuration?[Redis]))
        {
            Log.UnreadSetting(cache.Logger, Redis);
        }
        else if (!cache.Options.WatchDatabase && bool.TryParse(configuration?[Watch], out var watches) && watches)
        {
            Log.UnreadSetting(cache.Logger, Watch);
        }
    }
}
