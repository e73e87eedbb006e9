using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Caching.Memory;

namespace Bullpen.Testing;

/// <summary>EF builds a service provider for each combination of options, and throws once a process has twenty.</summary>
public static class ServiceProviderLimit
{
    private const int Limit = 20;

    /// <summary>Tests try more combinations of options than an application would.</summary>
    public static TBuilder AllowManyServiceProviders<TBuilder>(this TBuilder options)
        where TBuilder : DbContextOptionsBuilder
    {
        options.ConfigureWarnings(warnings => warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning));
        return options;
    }

    /// <summary>Makes every later context fail unless its options call <see cref="AllowManyServiceProviders"/>.</summary>
    public static void Reach()
    {
        for (var i = 0; i < Limit; i++)
        {
            // Each memory cache gets a provider of its own.
            var options = new DbContextOptionsBuilder().UseMemoryCache(new MemoryCache(new MemoryCacheOptions()));
            new DbContext(options.Options).Dispose();
        }
    }
}
