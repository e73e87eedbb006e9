using Bullpen;
using Bullpen.Redis.Connections;
using StackExchange.Redis;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Makes the cache one node of several, on a connection to Redis that a connection string cannot describe.</summary>
public static class BullpenRedisServiceCollectionExtensions
{
    /// <summary>Joins the other nodes through the application's own multiplexer, which the cache never closes.</summary>
    /// <param name="services">The application's services.</param>
    /// <param name="multiplexer">Picks it. By default it is the registered <see cref="IConnectionMultiplexer"/>.</param>
    public static IServiceCollection AddBullpenRedis(
        this IServiceCollection services, Func<IServiceProvider, IConnectionMultiplexer>? multiplexer = null) =>
        AddSource(services, provider => new BorrowedSource(() => (multiplexer ?? Registered)(provider)));

    /// <summary>Joins the other nodes through multiplexers that the cache owns, as for a login by token.</summary>
    /// <param name="services">The application's services.</param>
    /// <param name="connect">Makes a new one. It is called again whenever Redis has been silent, and the last one is then closed.</param>
    public static IServiceCollection AddBullpenRedisFactory(
        this IServiceCollection services, Func<IServiceProvider, Task<IConnectionMultiplexer>> connect)
    {
        ArgumentNullException.ThrowIfNull(connect);
        return AddSource(services, provider => new OwnedSource(() => connect(provider)));
    }

    private static IServiceCollection AddSource(IServiceCollection services, Func<IServiceProvider, RedisSource> source)
    {
        ArgumentNullException.ThrowIfNull(services);
        services.AddBullpen().AddOptions<BullpenOptions>()
            .Configure<IServiceProvider>((options, provider) => options.Redis.Source = source(provider));
        return services;
    }

    private static IConnectionMultiplexer Registered(IServiceProvider provider) =>
        provider.GetService<IConnectionMultiplexer>() ?? throw new CacheSetupException(
            "AddBullpenRedis found no IConnectionMultiplexer in the services. Register one, or pass a function that returns it.");
}
