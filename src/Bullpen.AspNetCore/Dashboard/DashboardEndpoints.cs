using System.Net;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;

namespace Bullpen.AspNetCore.Dashboard;

/// <summary>Serves the page and its files.</summary>
internal sealed class DashboardEndpoints(string apiPath)
{
    private const string SecurityPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

    private static readonly string Template = Encoding.UTF8.GetString(EmbeddedFile.Find("index.html")!.Content);

    public void Map(RouteGroupBuilder group)
    {
        string[] methods = [HttpMethods.Get, HttpMethods.Head];
        group.AddEndpointFilter(AddHeaders);
        group.MapMethods("/", methods, Page);
        group.MapMethods("/assets/{**name}", methods, Asset);
    }

    private static ValueTask<object?> AddHeaders(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        var headers = invocation.HttpContext.Response.Headers;
        headers.ContentSecurityPolicy = SecurityPolicy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-cache";
        headers["Referrer-Policy"] = "no-referrer";
        return next(invocation);
    }

    private static IResult Asset(string? name) =>
        EmbeddedFile.Find($"assets/{name}") is { } file ? TypedResults.Bytes(file.Content, file.ContentType, entityTag: file.ETag) : TypedResults.NotFound();

    // Relative links also work behind a proxy that strips a prefix without telling the host.
    private ContentHttpResult Page(HttpRequest request)
    {
        var lastSegment = (request.PathBase + request.Path).ToUriComponent().Split('/')[^1];
        var here = lastSegment == "" ? "./" : $"./{lastSegment}/";
        var root = here + string.Concat(request.Path.ToUriComponent().Split('/', StringSplitOptions.RemoveEmptyEntries).Select(_ => "../"));
        var page = Template
            .Replace("{{api}}", WebUtility.HtmlEncode((root + apiPath[1..]).TrimEnd('/')), StringComparison.Ordinal)
            .Replace("{{assets}}", WebUtility.HtmlEncode(here + "assets"), StringComparison.Ordinal);
        return TypedResults.Content(page, "text/html", Encoding.UTF8);
    }
}
