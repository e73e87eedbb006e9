using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Session;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>The contexts that the application has registered on one cache, which are looked at before any request has used them.</summary>
internal sealed class ApplicationContexts(CacheLink link, IServiceScopeFactory application)
{
    private readonly Lock _gate = new();
    private bool _hasRegisteredModels;
    private volatile bool _hasMetDatabases;

    public CacheLink Link { get; } = link;

    /// <summary>Every model seen so far, and those of the registered contexts.</summary>
    public IEnumerable<ModelPolicy> Models
    {
        get
        {
            RegisterModels();
            return Link.Models.All;
        }
    }

    public AsyncServiceScope CreateServiceScope() => application.CreateAsyncScope();

    /// <summary>One context of each kind, which the services own.</summary>
    public List<DbContext> In(IServiceProvider services)
    {
        var contexts = new List<DbContext>();
        try
        {
            foreach (var options in OptionsIn(services))
            {
                if (services.GetService(options.ContextType) is DbContext context && context.Database.IsRelational())
                {
                    Link.Models.Register(context);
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

    /// <summary>Names the providers that have no profile. It builds no context and no model.</summary>
    public void WarnOfUnknownProviders()
    {
        try
        {
            using var services = application.CreateScope();
            var providers = OptionsIn(services.ServiceProvider)
                .SelectMany(options => options.Extensions.OfType<RelationalOptionsExtension>());
            foreach (var provider in providers)
            {
                Link.Models.WarnIfUnknown(DatabaseProfiles.For(provider.GetType().Assembly.GetName().Name));
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // Options that need a request are met at their first use.
        }
    }

    /// <summary>Shows the modules the contexts' databases.</summary>
    public void MeetDatabases()
    {
        if (_hasMetDatabases)
        {
            return;
        }

        using var services = application.CreateScope();
        foreach (var context in In(services.ServiceProvider))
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

        _hasMetDatabases = true;
    }

    private IEnumerable<DbContextOptions> OptionsIn(IServiceProvider services) =>
        services.GetServices<DbContextOptions>().Where(options => options.FindExtension<BullpenExtension>()?.Contexts == this);

    // So that an operator sees the regions and names before the first request has come.
    private void RegisterModels()
    {
        lock (_gate)
        {
            if (!_hasRegisteredModels)
            {
                _hasRegisteredModels = true;
                using var services = application.CreateScope();
                In(services.ServiceProvider);
            }
        }
    }
}
