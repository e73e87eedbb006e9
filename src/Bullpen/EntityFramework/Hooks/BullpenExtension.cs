using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>Ties a context's options to a cache, and installs the hooks.</summary>
internal sealed class BullpenExtension(ApplicationContexts contexts, IReadOnlyList<CacheModule> modules, BullpenContextOptions options)
    : IDbContextOptionsExtension
{
    // EF validates and then applies on one thread, and only the first step is given the other extensions.
    [ThreadStatic]
    private static RelationalOptionsExtension? _provider;

    public ApplicationContexts Contexts { get; } = contexts;

    public IReadOnlyList<CacheModule> Modules { get; } = modules;

    public BullpenContextOptions Options { get; } = options;

    public DbContextOptionsExtensionInfo Info => field ??= new ExtensionInfo(this);

    public void Validate(IDbContextOptions options)
    {
        var provider = options.Extensions.OfType<RelationalOptionsExtension>().FirstOrDefault();
        var core = options.FindExtension<CoreOptionsExtension>();
        _provider = core?.InternalServiceProvider is null ? provider : null;
        if (provider is null)
        {
            return;
        }

        if (core?.InternalServiceProvider is { } own && own.GetService<HookSet>() is null)
        {
            throw new InvalidOperationException(
                "Under UseInternalServiceProvider, EF does not install Bullpen's services. Call AddEntityFrameworkBullpen() on that "
                + "provider's services, after the database provider's.");
        }

        if (core?.ReplacedServices?.Keys.Select(key => key.Item1).FirstOrDefault(HookSet.Essential.Contains) is { } replaced)
        {
            throw new InvalidOperationException(
                $"ReplaceService would remove Bullpen's wrapper of {replaced.Name}. {HookSet.OwnProviderCure}");
        }
    }

    /// <summary>With a provider that is not relational, such as the in-memory one, there is nothing to cache.</summary>
    public void ApplyServices(IServiceCollection services)
    {
        if (Interlocked.Exchange(ref _provider, null) is { } provider)
        {
            // The provider's services must be there to wrap, whichever call came first. Adding them twice is harmless.
            provider.ApplyServices(services);
            HookSet.Install(services);
        }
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
