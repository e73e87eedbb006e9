using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using Bullpen;
using Bullpen.AspNetCore.Administration;
using Bullpen.AspNetCore.Dashboard;
using Bullpen.Hosting;
using Bullpen.Routing;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Adds Bullpen's administration routes and dashboard to a host.</summary>
public static class BullpenEndpointRouteBuilderExtensions
{
    /// <summary>
    /// Maps routes that show the cache's statistics and regions, tune it and evict from it. They answer 403 to everyone
    /// until the host says who may call them, with <c>RequireAuthorization</c> or <c>AllowAnonymous</c> on the
    /// result or on a group around it.
    /// </summary>
    /// <param name="endpoints">The application, or a group of its routes.</param>
    /// <param name="prefix">The path that the routes lie under.</param>
    public static IEndpointConventionBuilder MapBullpen(this IEndpointRouteBuilder endpoints, [StringSyntax("Route")] string prefix = "/api/cache")
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        ArgumentNullException.ThrowIfNull(prefix);
        if (!JsonSerializer.IsReflectionEnabledByDefault)
        {
            throw new InvalidOperationException(
                "MapBullpen writes JSON by reflection, which trimming switches off. "
                + "Set JsonSerializerIsReflectionEnabledByDefault to true in the project file.");
        }

        var cache = endpoints.ServiceProvider.GetService<ISecondLevelCache>()
            ?? throw new InvalidOperationException("MapBullpen needs the cache's services. Call services.AddBullpen() first.");
        var all = endpoints.ServiceProvider.GetRequiredService<RunningCache>().AllNodes;
        var log = new ChangeLog(endpoints.ServiceProvider.GetRequiredService<ILogger<ChangeLog>>());

        EndpointNames.Follow(endpoints.ServiceProvider);
        var group = endpoints.MapGroup(prefix).AllowHead().WithTags("Cache").ProducesProblem(StatusCodes.Status421MisdirectedRequest);
        group.AddEndpointFilter(new NodeHeader(cache).ApplyAsync);
        group.AddEndpointFilter(Refusals.ExplainAsync).AddEndpointFilter(Refusals.RefuseCrossSiteWrites).AddEndpointFilter(RequestInput.RestoreSlashes);
        group.AddEndpointFilter(RequestInput.RefuseLongNames).AddEndpointFilterFactory(ScopeCheck.For);
        group.AddEndpointFilter((invocation, next) => Refusals.ExplainUnconfirmedAsync(invocation, next, log));
        new DiagnosticEndpoints(cache, all, log).Map(group);
        new RegionEndpoints(cache, all, log).Map(group);
        new EvictionEndpoints(cache, all, log).Map(group);
        group.MapPost("/access", TypedResults.NoContent).WithSummary("Learn whether the caller may write; changes nothing");

        IEndpointConventionBuilder conventions = group;
        conventions.Finally(ClosedByDefault.Apply);
        return conventions;
    }

    /// <summary>
    /// Serves the dashboard. Its files hold no data and are open to all; what the page shows and does goes
    /// through the routes of <see cref="MapBullpen"/>, under their access rule.
    /// </summary>
    /// <param name="endpoints">The application, or a group of its routes.</param>
    /// <param name="path">The path of the page.</param>
    /// <param name="apiPath">Where <see cref="MapBullpen"/> put its routes, from the application's root, without a path base.</param>
    public static IEndpointConventionBuilder MapBullpenDashboard(
        this IEndpointRouteBuilder endpoints, [StringSyntax("Route")] string path = "/cache", string apiPath = "/api/cache")
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        ArgumentNullException.ThrowIfNull(path);
        ArgumentNullException.ThrowIfNull(apiPath);
        if (apiPath is not ("/" or ['/', not '/', ..]))
        {
            throw new ArgumentException($"'{apiPath}' is not a path of this application. It must start with one slash, as /api/cache does.", nameof(apiPath));
        }

        var group = endpoints.MapGroup(path).AllowAnonymous().ExcludeFromDescription();
        new DashboardEndpoints(apiPath).Map(group);
        return group;
    }
}
