using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Bullpen.Routing;

/// <summary>Lets <c>HEAD</c> reach a route that takes <c>GET</c>. The server leaves out the body.</summary>
internal static class HeadRequests
{
    public static bool IsRead(this HttpRequest request) => HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method);

    public static RouteGroupBuilder AllowHead(this RouteGroupBuilder group)
    {
        ((IEndpointConventionBuilder)group).Finally(endpoint =>
        {
            if (endpoint.Metadata.OfType<HttpMethodMetadata>().LastOrDefault() is { HttpMethods: ["GET"] } get)
            {
                endpoint.Metadata[endpoint.Metadata.IndexOf(get)] = new HttpMethodMetadata(["GET", "HEAD"], get.AcceptCorsPreflight);
            }
        });
        return group;
    }
}
