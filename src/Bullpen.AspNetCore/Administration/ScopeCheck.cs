using System.IO.Pipelines;
using System.Reflection;
using System.Text;
using Bullpen.QueryInput;
using Bullpen.Routing;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;

namespace Bullpen.AspNetCore.Administration;

/// <summary>Refuses a request that names what it means in a place where its route does not look, or leaves that name blank.</summary>
internal static class ScopeCheck
{
    private const string Narrowing =
        "Name what to evict in the path: POST evict/{region}, or DELETE entities/{entity}/{key}, collections/{role}/{ownerKey} "
        + "or tenants/{tenant}";

    private const string Nodes = "nodes";

    // Room for an empty object, however it is laid out.
    private const int LongestEmptyBody = 64;

    private static readonly string[] Things =
        ["region", "entity", "entities", "type", "kind", "name", "key", "collection", "role", "owner", "tenant", "table", "query",
         "queries", "tag", "prefix", "node", "withCollections"];

    /// <summary>A handler's text parameters are those of its path and its query.</summary>
    public static EndpointFilterDelegate For(EndpointFilterFactoryContext route, EndpointFilterDelegate next) => async invocation =>
    {
        var request = invocation.HttpContext.Request;
        var known = TextParameters(route.MethodInfo).Where(name => !request.RouteValues.ContainsKey(name)).ToArray();
        if (!known.Contains(Nodes) && request.Query[Nodes] is [_, ..] nodes)
        {
            // An eviction reaches every node anyway.
            if (invocation.HttpContext.GetEndpoint()!.Metadata.GetMetadata<EvictionRoute>() is null)
            {
                throw Refusals.BadField(Nodes, $"{Nodes} is not a parameter of this route, which one node answers by itself.");
            }

            RequestInput.MeansAll(nodes);
            known = [.. known, Nodes];
        }

        if (request.IsRead())
        {
            request.CheckQuery(known, sent => known.Contains("page") ? ListWords.WhyNot(sent, known) : null);
        }
        else
        {
            await CheckWriteAsync(request, known);
        }

        return await next(invocation);
    };

    public static RefusalException Blank(string name) =>
        Refusals.BadField(name, $"{name} is blank, so nothing was changed. {Narrowing}.");

    private static IEnumerable<string> TextParameters(MethodInfo handler) =>
        handler.GetParameters().Where(parameter => parameter.ParameterType == typeof(string)).Select(parameter => parameter.Name!);

    private static async Task CheckWriteAsync(HttpRequest request, string[] known)
    {
        var endpoint = request.HttpContext.GetEndpoint()!;
        var body = endpoint.Metadata.GetMetadata<IAcceptsMetadata>()?.RequestType;
        var advice = endpoint.Metadata.GetMetadata<EvictionRoute>() is null ? "It cannot be narrowed that way" : Narrowing;
        request.CheckQuery(known, sent => ScopeWords.WhyNot(sent, ScopeWords.FieldsOf(body), Things, advice));

        // A group around the routes may have parameters of its own.
        foreach (var name in TextParameters(endpoint.Metadata.GetMetadata<MethodInfo>()!))
        {
            if (request.RouteValues[name] is string text && string.IsNullOrWhiteSpace(text))
            {
                throw Blank(name);
            }
        }

        if (body is null && request.HasBody() && !await IsEmptyAsync(request.BodyReader, request.HttpContext.RequestAborted))
        {
            throw Refusals.BadField("body", $"body is not taken by this route, so nothing was changed. {advice}.");
        }
    }

    // Many clients send {} with every POST.
    private static async Task<bool> IsEmptyAsync(PipeReader body, CancellationToken aborted)
    {
        var read = await body.ReadAtLeastAsync(LongestEmptyBody + 1, aborted);
        var text = read.Buffer.Length > LongestEmptyBody ? null : Encoding.UTF8.GetString(read.Buffer);
        body.AdvanceTo(read.Buffer.End);
        return text is not null && string.Concat(text.Where(character => !char.IsWhiteSpace(character))) is "" or "{}" or "null" or "\"\"";
    }
}

/// <summary>Marks the routes that evict.</summary>
internal sealed class EvictionRoute;
