using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Session;
using Bullpen.Hosting;
using Bullpen.Operations;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>The models that use one cache.</summary>
internal sealed class Catalog : IDisposable
{
    private readonly ConditionalWeakTable<ModelPolicy, object?> _models = [];
    private readonly Lock _gate = new();
    private readonly ITimer? _auditTimer;
    private readonly ConcurrentDictionary<DatabaseProfile, bool> _warnedOf = new();
    private bool _searched;
    private bool _met;

    // Taking the live settings is what starts them watching, as soon as any context uses the cache.
    public Catalog(CacheCore cache, CacheModules modules, IServiceScopeFactory application, LiveSettings _)
    {
        (Cache, Modules, Application, Scopes) = (cache, modules.All, application, new Destinations(cache, modules.All));
        Evictor = new Evictor(this);
        _auditTimer = cache.Options is { Enabled: true, Audit.Interval: var interval } && interval > TimeSpan.Zero
            ? Periodic.Start(cache.Time, interval, this, static catalog => new Auditor(catalog).RunOnTimerAsync())
            : null;
    }

    public CacheCore Cache { get; }

    public IReadOnlyList<CacheModule> Modules { get; }

    public IServiceScopeFactory Application { get; }

    public Destinations Scopes { get; }

    public Evictor Evictor { get; }

    /// <summary>Every model seen so far, and those of the application's registered contexts.</summary>
    public IEnumerable<ModelPolicy> Models
    {
        get
        {
            RegisterApplicationContexts();
            return _models.Select(pair => pair.Key);
        }
    }

    public ModelPolicy Register(DbContext context)
    {
        var model = context.GetService<ModelPolicies>().For(context.Model);
        if (!_models.TryGetValue(model, out _))
        {
            HookSet.Verify(context);
            WarnIfUnknown(context.GetService<DatabaseProfile>());
            foreach (var lookup in model.Lookups.Where(lookup => lookup.IsCached(Cache.Options)))
            {
                lookup.RegionIn(Cache.Regions);
            }

            Cache.Regions.GetOrAdd(RegionSet.Queries, RegionKind.Query);
            _models.TryAdd(model, null);
        }

        return model;
    }

    /// <summary>Names the registered providers that have no profile. It builds no context and no model.</summary>
    public void WarnOfUnknownProviders()
    {
        try
        {
            using var scope = Application.CreateScope();
            foreach (var provider in OptionsIn(scope).SelectMany(options => options.Extensions.OfType<RelationalOptionsExtension>()))
            {
                WarnIfUnknown(DatabaseProfiles.For(provider.GetType().Assembly.GetName().Name));
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // Options that need a request are met at their first use.
        }
    }

    /// <summary>The application's contexts on this cache, which the scope owns.</summary>
    public List<DbContext> ContextsIn(IServiceScope scope)
    {
        var contexts = new List<DbContext>();
        try
        {
            foreach (var options in OptionsIn(scope))
            {
                if (scope.ServiceProvider.GetService(options.ContextType) is DbContext context && context.Database.IsRelational())
                {
                    Register(context);
                    contexts.Add(context);
                }
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // A context that needs a request, for its tenant say, is registered by its first use.
        }

        return contexts;
    }

    /// <summary>Shows the modules the databases of the application's registered contexts, before any request has.</summary>
    public void MeetApplicationContexts()
    {
        if (Volatile.Read(ref _met))
        {
            return;
        }

        using var scope = Application.CreateScope();
        foreach (var context in ContextsIn(scope))
        {
            try
            {
                CacheSession.For(context)?.CurrentScope();
            }
            catch (Exception exception) when (exception is not (OutOfMemoryException or CacheSetupException))
            {
                // Its tenant needs a request.
            }
        }

        Volatile.Write(ref _met, true);
    }

    public void Dispose() => _auditTimer?.Dispose();

    private IEnumerable<DbContextOptions> OptionsIn(IServiceScope scope) =>
        scope.ServiceProvider.GetServices<DbContextOptions>().Where(options => options.FindExtension<BullpenExtension>()?.Catalog == this);

    private void WarnIfUnknown(DatabaseProfile profile)
    {
        if (!profile.IsKnown && Cache.IsActive && _warnedOf.TryAdd(profile, true))
        {
            Log.UnknownProvider(Cache.Logger, profile.Name);
        }
    }

    // So that an operator sees the regions and names before the first request has come.
    private void RegisterApplicationContexts()
    {
        lock (_gate)
        {
            if (!_searched)
            {
                _searched = true;
                using var scope = Application.CreateScope();
                ContextsIn(scope);
            }
        }
    }
}
