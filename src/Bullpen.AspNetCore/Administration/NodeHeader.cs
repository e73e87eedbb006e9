using Microsoft.AspNetCore.Http;

namespace Bullpen.AspNetCore.Administration;

/// <summary>
/// Figures and settings belong to one node, and a load balancer may pick any. So each answer names
/// its node, and a request that names another is refused before it does anything.
/// </summary>
internal sealed class NodeHeader(ISecondLevelCache cache)
{
    private const string Header = "X-Cache-Node";

    // A machine's name may have letters that a header cannot.
    private readonly string _name = Uri.EscapeDataString(cache.GetNodes()[0].Name);

    public ValueTask<object?> ApplyAsync(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        var http = invocation.HttpContext;
        var wanted = http.Request.Headers[Header].ToString();
        http.Response.Headers[Header] = _name;
        return wanted.Length == 0 || wanted.Equals(_name, StringComparison.OrdinalIgnoreCase)
            ? next(invocation)
            : new(TypedResults.Problem(
                $"This is node {_name}, not the one named in {Header}, so nothing was done. Behind a load balancer, send the request again.",
                statusCode: StatusCodes.Status421MisdirectedRequest));
    }
}
