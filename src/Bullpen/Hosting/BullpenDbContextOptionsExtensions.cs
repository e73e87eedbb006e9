using Bullpen;
using Bullpen.EntityFramework.Hooks;
using Bullpen.Hosting;
using Microsoft.Extensions.DependencyInjection;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Puts a context on the cache.</summary>
public static class BullpenDbContextOptionsExtensions
{
    /// <summary>Makes the context read and write through the cache that <c>AddBullpen</c> registered.</summary>
    /// <param name="builder">The context's options.</param>
    /// <param name="services">The application's services.</param>
    /// <param name="configure">Declares a tenant or a replica.</param>
    public static TBuilder UseBullpen<TBuilder>(
        this TBuilder builder, IServiceProvider services, Action<BullpenContextOptions>? configure = null)
        where TBuilder : DbContextOptionsBuilder
    {
        ArgumentNullException.ThrowIfNull(builder);
        ArgumentNullException.ThrowIfNull(services);
        var cache = services.GetService<RunningCache>()
            ?? throw new InvalidOperationException("UseBullpen needs the cache's services. Call services.AddBullpen() first.");
        var options = new BullpenContextOptions();
        configure?.Invoke(options);
        ExtensionOrder.AddLast(builder, new BullpenExtension(cache.Contexts, cache.Modules, options));
        return builder;
    }
}
