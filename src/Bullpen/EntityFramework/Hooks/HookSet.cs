using System.Collections.Concurrent;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Internal;
using Microsoft.EntityFrameworkCore.Metadata.Conventions.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>The EF services that the cache wraps. Losing one silently would mean stale reads, so their presence is checked.</summary>
internal sealed class HookSet
{
    private static readonly Type[] Essential =
    [
        typeof(IEntityFinderSource),
        typeof(IQueryTranslationPreprocessorFactory),
        typeof(IShapedQueryCompilingExpressionVisitorFactory),
        typeof(IRelationalCommandBuilderFactory),
        typeof(IRelationalTransactionFactory),
        typeof(IBatchExecutor),
    ];

    private readonly ConcurrentDictionary<Type, bool> _created = new();
    private readonly IReadOnlyDictionary<(Type, Type?), Type>? _replacements;

    private HookSet(IReadOnlyDictionary<(Type, Type?), Type>? replacements) => _replacements = replacements;

    /// <param name="services">EF's, with those of the provider and of every plug-in.</param>
    /// <param name="replacements">What <c>ReplaceService</c> asks for, by service and, if it names one, present implementation.</param>
    public static void Install(IServiceCollection services, IReadOnlyDictionary<(Type, Type?), Type>? replacements = null)
    {
        EfCoreVersion.Verify();
        if (services.Any(service => service.ServiceType == typeof(HookSet)))
        {
            return;
        }

        var hooks = new HookSet(replacements);
        hooks.Wrap<IEntityFinderSource>(services, (inner, _) => inner.GetType() == typeof(EntityFinderSource)
            ? new CachingFinderSource()
            : throw new CacheSetupException(
                $"Bullpen answers Find and Reload itself, so {inner.GetType().Name} would never be called as the IEntityFinderSource."));
        hooks.WrapCompilation(services);
        hooks.Wrap<IRelationalCommandBuilderFactory>(services, (inner, _) => new CoherentCommandBuilderFactory(inner));
        hooks.Wrap<IRelationalTransactionFactory>(
            services, (inner, provider) => new CoherentTransactionFactory(inner, provider.GetRequiredService<ISqlGenerationHelper>()));
        hooks.Wrap<IBatchExecutor>(
            services, (inner, provider) => new CoherentBatchExecutor(inner, provider.GetRequiredService<ModelPolicies>()));
        // Both, so that either may be replaced.
        hooks.Wrap<IRelationalDatabaseCreator>(services, SeeDrops);
        hooks.Wrap<IDatabaseCreator>(services, (inner, provider) =>
            inner is IRelationalDatabaseCreator relational ? SeeDrops(relational, provider) : inner);

        hooks.OpenFrontDoor(services);
        services.AddScoped<IConventionSetPlugin, PolicyValidator>();
        services.AddSingleton(provider => DatabaseProfiles.For(provider.GetServices<IDatabaseProvider>().FirstOrDefault()?.Name));
        services.AddSingleton<QueryCompilers>();
        services.AddSingleton(hooks).AddSingleton<ModelPolicies>().AddSingleton<IInterceptor, ConnectionObserver>();
        services.AddScoped<CachedContext>();
        services.AddScoped(provider => provider.GetRequiredService<CachedContext>().Session);
        services.AddScoped<IResettableService>(provider => provider.GetRequiredService<CachedContext>());
    }

    /// <summary>
    /// Catches a changed driver, and a plug-in that registered its own service over a hook. One that wraps the hook passes.
    /// </summary>
    public static void Verify(DbContext context)
    {
        var hooks = context.GetService<HookSet>();
        if (Essential.FirstOrDefault(
            service => context.GetInfrastructure().GetService(service) is null || !hooks._created.ContainsKey(service)) is { } lost)
        {
            throw new CacheSetupException(
                $"Another service replaced {lost.Name}, which Bullpen needs to wrap. Call AddEntityFrameworkBullpen() after it is added.");
        }

        DriverVersion.Verify(context.Database.GetDbConnection().GetType());
    }

    private static IRelationalDatabaseCreator SeeDrops(IRelationalDatabaseCreator inner, IServiceProvider provider) =>
        inner is RelationalDatabaseCreator creator and not CoherentDatabaseCreator
        && !provider.GetRequiredService<DatabaseProfile>().DropsDatabaseBySql
            ? new CoherentDatabaseCreator(creator, provider.GetRequiredService<RelationalDatabaseCreatorDependencies>())
            : inner;

    // EF replaces services after all extensions have run. A replacement that names the present implementation passes a hook by,
    // and is applied here. One that does not would take the hook's place.
    private Type? ImplementationOf(ServiceDescriptor original)
    {
        var service = original.ServiceType;
        var present = original.ImplementationType;
        if (_replacements is null)
        {
            return present;
        }

        if (Essential.Contains(service) && _replacements.TryGetValue((service, null), out var usurper))
        {
            var cure = present is null
                ? "Register it in a provider for UseInternalServiceProvider, and call AddEntityFrameworkBullpen() last."
                : $"Name what it replaces: ReplaceService<{service.Name}, {present.ShortDisplayName()}, {usurper.ShortDisplayName()}>().";
            throw new CacheSetupException($"ReplaceService would remove Bullpen's wrapper of {service.Name}. {cure}");
        }

        return present is not null && _replacements.TryGetValue((service, present), out var replacement) ? replacement : present;
    }

    private void WrapCompilation(IServiceCollection services)
    {
        Wrap<IQueryTranslationPreprocessorFactory>(
            services,
            (inner, provider) => new PlanningPreprocessorFactory(
                inner,
                provider.GetRequiredService<QueryTranslationPreprocessorDependencies>(),
                provider.GetRequiredService<ModelPolicies>(),
                provider.GetRequiredService<ICurrentDbContext>()),
            build => new LazyPreprocessors(build));
        Wrap<IQueryableMethodTranslatingExpressionVisitorFactory>(services, (inner, _) => inner, build => new LazyTranslators(build));
        Wrap<IShapedQueryCompilingExpressionVisitorFactory>(
            services,
            (inner, provider) => new PlanningCompilerFactory(
                inner,
                provider.GetRequiredService<ShapedQueryCompilingExpressionVisitorDependencies>(),
                provider.GetRequiredService<ILiftableConstantProcessor>(),
                provider.GetRequiredService<CompiledQueryCacheKeyGeneratorDependencies>(),
                provider.GetRequiredService<IQuerySqlGeneratorFactory>(),
                provider.GetRequiredService<DatabaseProfile>(),
                provider.GetRequiredService<ModelPolicies>()),
            build => new LazyCompilers(build));
    }

    // It only saves time, so another library's compiler is left as it is.
    private void OpenFrontDoor(IServiceCollection services)
    {
        var original = services.Last(service => service.ServiceType == typeof(IQueryCompiler));
        if (ImplementationOf(original) == typeof(QueryCompiler))
        {
            services[services.IndexOf(original)] = ServiceDescriptor.Scoped<IQueryCompiler, FrontDoorCompiler>();
            services.AddSingleton<KnownTrees>();
        }
    }

    private void Wrap<TService>(
        IServiceCollection services, Func<TService, IServiceProvider, TService> wrap, Func<Func<TService>, TService>? defer = null)
        where TService : class
    {
        var original = services.LastOrDefault(service => service.ServiceType == typeof(TService))
            ?? throw new InvalidOperationException("Add a relational provider's services before Bullpen's.");

        // The container goes on building the original, under a key, at its usual speed.
        if (ImplementationOf(original) is { } type)
        {
            services.Add(new ServiceDescriptor(typeof(TService), this, type, original.Lifetime));
        }

        TService Build(IServiceProvider provider)
        {
            var inner = original.ImplementationInstance
                ?? original.ImplementationFactory?.Invoke(provider)
                ?? provider.GetRequiredKeyedService<TService>(this);
            return wrap((TService)inner, provider);
        }

        services[services.IndexOf(original)] = new ServiceDescriptor(
            typeof(TService),
            provider =>
            {
                _created.GetOrAdd(typeof(TService), true);
                return defer is null ? Build(provider) : defer(() => Build(provider));
            },
            original.Lifetime);
    }
}
