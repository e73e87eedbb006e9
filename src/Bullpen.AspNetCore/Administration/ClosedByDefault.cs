using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace Bullpen.AspNetCore.Administration;

/// <summary>
/// Refuses every call to a route whose host has not said who may call it. A fallback policy does not count:
/// it usually admits any signed-in user, which is too many to be able to empty the cache.
/// </summary>
internal static class ClosedByDefault
{
    private const string Explanation =
        "The cache's administration routes are closed. To open them, the host calls RequireAuthorization(policy) or AllowAnonymous() on the result of MapBullpen.";

    /// <summary>Runs after the host's own conventions, when the route's metadata is complete.</summary>
    public static void Apply(EndpointBuilder endpoint)
    {
        if (!endpoint.Metadata.Any(item => item is IAuthorizeData or AuthorizationPolicy or IAllowAnonymous))
        {
            endpoint.RequestDelegate = http => TypedResults.Problem(Explanation, statusCode: StatusCodes.Status403Forbidden).ExecuteAsync(http);
        }
    }
}
