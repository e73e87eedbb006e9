using Api.Access;
using Api.Http;
using Api.Input;

namespace Api.Resources;

internal static class ResourceRoutes
{
    /// <summary>A resource's two groups of routes: reads are open to all, writes need the admin key.</summary>
    public static (RouteGroupBuilder Reads, RouteGroupBuilder Writes) MapResource(this IEndpointRouteBuilder app, string path, string tag)
    {
        var queue = app.ServiceProvider.GetRequiredService<WriteQueue>();
        var reads = app.MapGroup(path).WithTags(tag).ProducesProblem(StatusCodes.Status503ServiceUnavailable);
        reads.AddEndpointFilterFactory(QueryRules.ForLists);
        var writes = reads.MapGroup("")
            .RequireAuthorization(AccessControl.Admin)
            .AddEndpointFilterFactory(QueryRules.ForWrites)
            .AddEndpointFilter((invocation, next) => queue.RunAsync(path, invocation, next));
        return (reads, writes);
    }

    /// <summary>Documents that the route honours <c>If-Match</c>.</summary>
    public static RouteHandlerBuilder Conditional(this RouteHandlerBuilder route) => route.ProducesProblem(StatusCodes.Status412PreconditionFailed);

    /// <summary>Documents that the route refuses a code that is in use.</summary>
    public static RouteHandlerBuilder MayConflict(this RouteHandlerBuilder route) => route.ProducesValidationProblem(StatusCodes.Status409Conflict);
}
