using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Model;
using Bullpen.Regions;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.EntityFramework;

/// <summary>The models that use one cache.</summary>
internal sealed class Catalog(CacheCore cache, IServiceScopeFactory application)
{
    private readonly ConditionalWeakTable<ModelPolicy, object?> _models = [];
    private readonly Lock _gate = new();
    private bool _searched;

    public CacheCore Cache { get; } = cache;

    public ScopeResolver Scopes { get; } = new(cache);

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
            Hooks.Verify(context);
            foreach (var lookup in model.Lookups.Where(lookup => lookup.IsCached(Cache.Options)))
            {
                lookup.RegionIn(Cache.Regions);
            }

            Cache.Regions.GetOrAdd(RegionSet.Queries, RegionKind.Query);
            _models.TryAdd(model, null);
        }

        return model;
    }

    // So that an operator sees the regions and names before the first request has come.
    private void RegisterApplicationContexts()
    {
        lock (_gate)
        {
            if (_searched)
            {
                return;
            }

            _searched = true;
            using var scope = application.CreateScope();
            try
            {
                foreach (var options in scope.ServiceProvider.GetServices<DbContextOptions>().Where(options => options.FindExtension<BullpenExtension>()?.Catalog == this))
                {
                    if (scope.ServiceProvider.GetService(options.ContextType) is DbContext context && context.Database.IsRelational())
                    {
                        Register(context);
                    }
                }
            }
            catch (Exception exception) when (exception is not OutOfMemoryException)
            {
                // A context that needs a request, for its tenant say, is registered by its first use.
            }
        }
    }
}
