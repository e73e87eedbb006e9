using Bullpen.EntityFramework.Hooks;
using Bullpen.Runtime;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Hosting;

namespace Bullpen.Hosting;

/// <summary>Starts the modules with the host, and stops it if one lacks what it needs. It runs last, after any service that migrates.</summary>
internal sealed class StartupCheck(Catalog catalog, IEnumerable<SettingsSource> sources, IConfiguration? configuration = null) : IHostedLifecycleService
{
    public async Task StartedAsync(CancellationToken cancellationToken)
    {
        WarnOfUnreadSettings();
        catalog.WarnOfUnknownProviders();
        if (catalog.Modules.Count == 0)
        {
            return;
        }

        catalog.MeetApplicationContexts();
        if (catalog.Cache.IsActive && !catalog.Models.Any())
        {
            Log.NoContext(catalog.Cache.Logger);
        }

        foreach (var module in catalog.Modules)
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
        var options = catalog.Cache.Options;
        var unread = sources.Any() ? null
            : !options.Redis.IsSet && !string.IsNullOrWhiteSpace(configuration?[Redis]) ? Redis
            : !options.WatchDatabase && bool.TryParse(configuration?[Watch], out var watches) && watches ? Watch
            : null;
        if (unread is not null)
        {
            Log.UnreadSetting(catalog.Cache.Logger, unread);
        }
    }
}
