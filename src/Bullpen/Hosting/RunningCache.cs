using Bullpen.EntityFramework.Hooks;
using Bullpen.EntityFramework.Session;
using Bullpen.Operations;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Hosting;

/// <summary>Puts one cache's parts together, and starts what runs in the background, as soon as anything uses the cache.</summary>
internal sealed class RunningCache : IDisposable
{
    private readonly ITimer? _audits;

    public RunningCache(CacheCore cache, CacheModules modules, IServiceScopeFactory application, SettingsReloader reloader)
    {
        var models = new KnownModels(cache.Options, cache.Regions, cache.Logger, HookSet.Verify);
        var link = new CacheLink(cache, models, new Destinations(cache.Databases, cache.Stamps, cache.Catalogs, modules.All));
        Modules = modules.All;
        Contexts = new ApplicationContexts(link, application);
        var evictor = new Evictor(Contexts);
        var auditor = new Auditor(Contexts, evictor);
        Facade = new SecondLevelCache(Contexts, evictor, auditor, reloader.Settings);
        AllNodes = new AllNodes(Facade, cache, Modules.OfType<INodeMessenger>().FirstOrDefault());
        if (cache.Options is { Enabled: true, Audit.Interval: var interval } && interval > TimeSpan.Zero)
        {
            _audits = Periodic.Start(cache.Time, interval, auditor, static auditor => auditor.RunOnTimerAsync());
        }
    }

    public IReadOnlyList<CacheModule> Modules { get; }

    public ApplicationContexts Contexts { get; }

    public ISecondLevelCache Facade { get; }

    public AllNodes AllNodes { get; }

    public void Dispose() => _audits?.Dispose();
}
