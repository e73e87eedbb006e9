using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>Ties a context's options to a cache, and installs the hooks.</summary>
internal sealed class BullpenExtension(ApplicationContexts contexts, IReadOnlyList<CacheModule> modules, BullpenContextOptions options)
    : IDbContextOptionsExtension
{
    // EF validates and then applies on one thread, and only the first step is given the other extensions.
    [ThreadStatic]
    private static IDbContextOptions? _validated;

    public ApplicationContexts Contexts { get; } = contexts;

    public IReadOnlyList<CacheModule> Modules { get; } = modules;

    public BullpenContextOptions Options { get; } = options;

    public DbContextOptionsExtensionInfo Info => field ??= new ExtensionInfo(this);

    public void Validate(IDbContextOptions options)
    {
        var isRelational = options.Extensions.OfType<RelationalOptionsExtension>().Any();
        var own = options.FindExtension<CoreOptionsExtension>()?.InternalServiceProvider;
        _validated = isRelational && own is null ? options : null;
        if (isRelational && own is not null && own.GetService<HookSet>() is null)
        {
            throw new CacheSetupException(
                "Under UseInternalServiceProvider, EF does not install Bullpen's services. Call AddEntityFrameworkBullpen() on that "
                + "provider's services, after the database provider's.");
        }
    }

    /// <summary>With a provider that is not relational, such as the in-memory one, there is nothing to cache.</summary>
    public void ApplyServices(IServiceCollection services)
    {
        if (Interlocked.Exchange(ref _validated, null) is not { } options)
        {
            return;
        }

        // The provider's services must be there to wrap, also in options that were copied into another order.
        if (!services.Any(service => service.ServiceType == typeof(IRelationalConnection)))
        {
            options.Extensions.OfType<RelationalOptionsExtension>().First().ApplyServices(services);
        }

        HookSet.Install(services, options.FindExtension<CoreOptionsExtension>()?.ReplacedServices);
    }

    // The hooks hold nothing of one cache, so all caches share EF's service provider and its compiled queries.
    private sealed class ExtensionInfo(IDbContextOptionsExtension extension) : DbContextOptionsExtensionInfo(extension)
    {
        public override bool IsDatabaseProvider => false;

        public override string LogFragment => "using Bullpen ";

        public override int GetServiceProviderHashCode() => 0;

        public override bool ShouldUseSameServiceProvider(DbContextOptionsExtensionInfo other) => other is ExtensionInfo;

        public override void PopulateDebugInfo(IDictionary<string, string> debugInfo) => debugInfo["Bullpen"] = "1";
    }
}
