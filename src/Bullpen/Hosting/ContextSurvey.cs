using Bullpen.Databases;
using Bullpen.EntityFramework.Hooks;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Hosting;

/// <summary>
/// Makes one context of each registered kind as the host starts, and names the mistakes that it sees. A context that needs a request
/// cannot be made then, and nothing is claimed that depends on it. A <see cref="CacheSetupException"/> stops the host.
/// </summary>
internal sealed class ContextSurvey(ApplicationContexts contexts)
{
    private readonly CacheCore _cache = contexts.Link.Cache;
    private readonly List<Finding> _findings = [];
    private bool _isIncomplete;

    public async Task RunAsync()
    {
        var scope = contexts.CreateServiceScope();
        await using (scope.ConfigureAwait(false))
        {
            var services = scope.ServiceProvider;
            List<Type> kinds = [];
            Attempt(() => kinds.AddRange(services.GetServices<DbContextOptions>().Select(options => options.ContextType).Distinct()));
            kinds.ForEach(kind => Attempt(() => LookAt((DbContext)services.GetRequiredService(kind))));
        }

        WarnOfUncachedContexts();
        if (!_isIncomplete)
        {
            WarnIfNothingIsCached();
        }
    }

    private void Attempt(Action step)
    {
        try
        {
            step();
        }
        catch (Exception exception) when (exception is not (OutOfMemoryException or CacheSetupException))
        {
            _isIncomplete = true;
        }
    }

    // The context's own options, since OnConfiguring may have added to the registered ones.
    private void LookAt(DbContext context)
    {
        var extension = context.GetService<IDbContextOptions>().FindExtension<BullpenExtension>();
        if (!context.Database.IsRelational())
        {
            // A test's in-memory database, where UseBullpen does nothing by design.
            _isIncomplete |= extension is not null;
            return;
        }

        var usesThisCache = extension?.Contexts == contexts;
        if (usesThisCache || extension is null)
        {
            var address = DatabaseAddress.Of(context.Database.GetDbConnection(), DatabaseProfiles.For(context.Database.ProviderName));
            _findings.Add(new Finding(context.GetType().Name, usesThisCache, address));
        }

        if (usesThisCache)
        {
            contexts.Link.Models.Register(context);
        }

        if (extension is not null)
        {
            CacheSession.For(context)?.CurrentScope();
        }
    }

    private void WarnOfUncachedContexts()
    {
        foreach (var plain in _findings.Where(finding => finding is { IsCached: false, Address: not null }))
        {
            if (_findings.Find(finding => finding.IsCached && finding.Address == plain.Address) is { } cached)
            {
                SetupLog.UncachedContext(_cache.Logger, plain.Context, plain.Address!.Value.Name, cached.Context);
            }
        }
    }

    private void WarnIfNothingIsCached()
    {
        var options = _cache.Options;
        var models = contexts.Link.Models.All.ToList();
        var hasMarks = models.SelectMany(model => model.Lookups).Any(lookup => lookup.IsCached(options));
        if (models.Count == 0)
        {
            Log.NoContext(_cache.Logger);
        }
        else if (options is { Enabled: true, CacheAllQueries: false } && !hasMarks)
        {
            SetupLog.NothingMarked(_cache.Logger);
        }
    }

    private sealed record Finding(string Context, bool IsCached, DatabaseAddress? Address);
}
