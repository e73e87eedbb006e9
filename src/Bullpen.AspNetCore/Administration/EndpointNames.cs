using System.Diagnostics;
using System.Runtime.CompilerServices;
using Bullpen.Runtime;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.AspNetCore.Administration;

/// <summary>
/// Tells the cache which route each request has matched. Routing announces that on the request's own flow, so the host needs no
/// middleware for it. The name comes from the route, so it holds nothing that a caller sent.
/// </summary>
internal sealed class EndpointNames : IObserver<KeyValuePair<string, object?>>
{
    private const string Matched = "Microsoft.AspNetCore.Routing.EndpointMatched";

    private readonly ConditionalWeakTable<Endpoint, string> _names = [];

    /// <summary>The subscription ends with the host's listener.</summary>
    public static void Follow(IServiceProvider services) =>
        services.GetService<DiagnosticListener>()?.Subscribe(new EndpointNames(), name => name == Matched);

    public void OnNext(KeyValuePair<string, object?> value)
    {
        if (value is { Key: Matched, Value: HttpContext http } && http.GetEndpoint() is { } endpoint)
        {
            Sender.Endpoint = _names.GetValue(endpoint, NameOf);
        }
    }

    public void OnCompleted()
    {
    }

    public void OnError(Exception error)
    {
    }

    private static string NameOf(Endpoint endpoint)
    {
        // A conventional route, such as {controller}/{action}, is the same for all of its endpoints.
        if (endpoint is not RouteEndpoint { RoutePattern: { RawText: { } route } pattern }
            || pattern.Parameters.Any(parameter => pattern.RequiredValues.ContainsKey(parameter.Name)))
        {
            return endpoint.DisplayName ?? "(unnamed)";
        }

        var methods = endpoint.Metadata.GetMetadata<IHttpMethodMetadata>()?.HttpMethods ?? [];
        var shown = methods.Where(method => !HttpMethods.IsHead(method) || methods.Count == 1);
        return $"{string.Join(',', shown)} /{route.Trim('/')}".TrimStart();
    }
}
