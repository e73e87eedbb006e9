using Bullpen.Databases;
using Bullpen.Hosting;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Microsoft.Extensions.Primitives;

namespace Bullpen.Operations;

/// <summary>Applies changed settings to a running cache. A change that is refused leaves all as it was.</summary>
internal sealed class LiveSettings : IDisposable
{
    private readonly CacheCore _cache;
    private readonly IOptionsFactory<BullpenOptions> _factory;
    private readonly IDisposable[] _watches;

    // A change is checked against the templates that it will be applied with, and reloads land in order.
    private readonly Lock _gate = new();

    public LiveSettings(CacheCore cache, IOptionsFactory<BullpenOptions> factory, IEnumerable<SettingsSource> sources)
    {
        (_cache, _factory) = (cache, factory);
        Prefix = sources.FirstOrDefault()?.Prefix ?? "";

        // An options monitor would throw from the file watcher's thread on a bad edit.
        _watches = [.. sources.Select(source => ChangeToken.OnChange(source.Configuration.GetReloadToken, Reload))];
    }

    public string Prefix { get; }

    public void Change(Region region, RegionOptions change)
    {
        ArgumentNullException.ThrowIfNull(change);
        ThrowIfForbidden();
        using var held = _gate.EnterScope();
        if (OptionsValidator.Check("", change, _cache.Regions.Settings).ToList() is [_, ..] faults)
        {
            throw new ArgumentException(string.Join(' ', faults));
        }

        _cache.Regions.Change(region, change);
    }

    public void Dispose() => Array.ForEach(_watches, watch => watch.Dispose());

    private static object StartUpOnly(BullpenOptions o) =>
        (o.Enabled, o.CacheAllEntities, o.CacheAllQueries, o.MaxResultRows, o.MaxResultBytes, o.Quarantine, o.MaxLoadWait, o.AllowLiveChanges, o.Audit.Interval,
            o.WatchDatabase, o.Redis.ConnectionString, o.Redis.MembershipConnectionString, o.Disk.Directory, o.Disk.Restartable, o.Disk.OnlyWriter);

    private void ThrowIfForbidden()
    {
        if (!_cache.Options.AllowLiveChanges)
        {
            throw new InvalidOperationException($"{Prefix}{nameof(BullpenOptions.AllowLiveChanges)} is false, so settings change only with a restart.");
        }
    }

    private void Reload()
    {
        try
        {
            ThrowIfForbidden();
            using var held = _gate.EnterScope();
            var (settings, before) = (_factory.Create(Options.DefaultName), _cache.Regions.Settings);
            _cache.Regions.Reload(settings);
            if (settings.StatisticsEnabled != before.StatisticsEnabled)
            {
                _cache.Regions.CountsEvents = settings.StatisticsEnabled;
            }

            Log.SettingsReloaded(_cache.Logger);
            if (!StartUpOnly(settings).Equals(StartUpOnly(_cache.Options)))
            {
                Log.SettingsNeedRestart(_cache.Logger);
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // The application's own callbacks run again too, and may throw anything.
            Log.SettingsRefused(_cache.Logger, exception.Message);
        }
    }
}
