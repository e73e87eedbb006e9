using Bullpen.Operations;
using Bullpen.Runtime;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Microsoft.Extensions.Primitives;

namespace Bullpen.Hosting;

/// <summary>Applies the configuration to a running cache each time it changes. Settings that are refused leave all as it was.</summary>
internal sealed class SettingsReloader : IDisposable
{
    private readonly BullpenOptions _atStart;
    private readonly ILogger _logger;
    private readonly IOptionsFactory<BullpenOptions> _factory;
    private readonly IDisposable[] _subscriptions;

    public SettingsReloader(CacheCore cache, IOptionsFactory<BullpenOptions> factory, IEnumerable<SettingsSource> sources)
    {
        _atStart = cache.Options;
        _logger = cache.Logger;
        _factory = factory;
        Settings = new LiveSettings(
            cache.Regions,
            cache.Options.AllowLiveChanges,
            sources.FirstOrDefault()?.Prefix ?? "",
            (change, settings) => OptionsValidator.Check("", change, settings));

        // An options monitor would throw on a bad edit, from the thread that noticed it.
        _subscriptions = [.. sources.Select(source => ChangeToken.OnChange(source.Configuration.GetReloadToken, Reload))];
    }

    public LiveSettings Settings { get; }

    public void Dispose()
    {
        foreach (var subscription in _subscriptions)
        {
            subscription.Dispose();
        }
    }

    private static object?[] ReadOnlyAtStart(BullpenOptions options) =>
    [
        options.Enabled, options.CacheAllEntities, options.CacheAllQueries, options.MaxResultRows, options.MaxResultBytes,
        options.Quarantine, options.MaxLoadWait, options.AllowLiveChanges, options.Audit.Interval, options.WatchDatabase,
        options.Redis.ConnectionString, options.Redis.MembershipConnectionString,
        options.Disk.Directory, options.Disk.Restartable, options.Disk.OnlyWriter,
    ];

    private void Reload()
    {
        try
        {
            var settings = Settings.Reload(() => _factory.Create(Options.DefaultName));
            Log.SettingsReloaded(_logger);
            if (!ReadOnlyAtStart(settings).SequenceEqual(ReadOnlyAtStart(_atStart)))
            {
                Log.SettingsNeedRestart(_logger);
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // The application's own callbacks run again too, and may throw anything.
            Log.SettingsRefused(_logger, exception.Message);
        }
    }
}
