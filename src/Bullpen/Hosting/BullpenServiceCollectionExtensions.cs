using System.Diagnostics.Metrics;
using Bullpen;
using Bullpen.EntityFramework.Hooks;
using Bullpen.Hosting;
using Bullpen.Runtime;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Registers the cache.</summary>
public static class BullpenServiceCollectionExtensions
{
    /// <summary>Registers one cache, and <see cref="ISecondLevelCache"/> over it.</summary>
    public static IServiceCollection AddBullpen(this IServiceCollection services, Action<BullpenOptions>? configure = null)
    {
        EfCoreVersion.Verify();
        var options = services.AddOptions<BullpenOptions>().ValidateOnStart();
        if (configure is not null)
        {
            options.Configure(configure);
        }

        services.TryAddEnumerable(ServiceDescriptor.Singleton<IValidateOptions<BullpenOptions>, OptionsValidator>());
        services.TryAddSingleton(provider => new CacheCore(
            provider.GetRequiredService<IOptions<BullpenOptions>>().Value,
            provider.GetService<TimeProvider>() ?? TimeProvider.System,
            provider.GetService<ILoggerFactory>()?.CreateLogger(Log.Category) ?? NullLogger.Instance,
            provider.GetService<IMeterFactory>()));
        services.TryAddSingleton<SettingsReloader>();
        services.TryAddSingleton<CacheModules>();
        services.TryAddSingleton<RunningCache>();
        services.AddHostedService<StartupCheck>();
        services.TryAddSingleton(provider => provider.GetRequiredService<RunningCache>().Facade);
        return services;
    }

    /// <summary>Registers one cache with settings from configuration. A wrong or unknown setting stops start-up.</summary>
    public static IServiceCollection AddBullpen(this IServiceCollection services, IConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        services.AddSingleton(new SettingsSource(configuration));
        return services.AddBullpen(options => SettingsReader.Bind(configuration, options));
    }

    /// <summary>
    /// Adds Bullpen's EF services to a provider that is passed to <c>UseInternalServiceProvider</c>.
    /// Call it after the database provider's services and your own.
    /// </summary>
    public static IServiceCollection AddEntityFrameworkBullpen(this IServiceCollection services)
    {
        ArgumentNullException.ThrowIfNull(services);
        HookSet.Install(services);
        return services;
    }
}
