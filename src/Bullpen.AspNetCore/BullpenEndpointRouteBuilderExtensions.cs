using System.Diagnostics.CodeAnalysis;
using Bullpen;
using Bullpen.AspNetCore;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Adds Bullpen's administration routes to a host.</summary>
public static class BullpenEndpointRouteBuilderExtensions
{
    /// <summary>
    /// Maps routes that show the cache's statistics and regions, and evict from it. They answer 403 to everyone
    /// until the host says who may call them, with <c>RequireAuthorization</c> or <c>AllowAnonymous</c> on the
    /// result or on a group around it.
    /// </summary>
    /// <param name="endpoints">The application, or a group of its routes.</param>
    /// <param name="prefix">The path that the routes lie under.</param>
    public static IEndpointConventionBuilder MapBullpen(this IEndpointRouteBuilder endpoints, [StringSyntax("Route")] string prefix = "/api/cache")
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        ArgumentNullException.ThrowIfNull(prefix);
        var cache = endpoints.ServiceProvider.GetService<ISecondLevelCache>()
            ?? throw new InvalidOperationException("MapBullpen needs the cache's services. Call services.AddBullpen() first.");

        var group = endpoints.MapGroup(prefix);
        new CacheEndpoints(cache).Map(group);

        IEndpointConventionBuilder conventions = group;
        conventions.Finally(ClosedByDefault.Apply);
        return conventions;
    }
}
