using System.Globalization;
using Bullpen.JsonInput;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Metadata;

namespace Bullpen.AspNetCore.Administration;

/// <summary>Reads bodies and parameters. The framework's binding would follow the host's JSON settings, and refuse without naming the field.</summary>
internal static class RequestInput
{
    private const int MaxBodyBytes = 64 * 1024;
    private const int MaxNameLength = 1024;

    // Without the wildcard, routing would answer 415 itself, before the host's authorization has run.
    public static RouteHandlerBuilder WithBody<T>(this RouteHandlerBuilder route, bool isOptional = false) =>
        route.WithMetadata(new AcceptsMetadata(["application/json", "*/*"], typeof(T), isOptional));

    public static bool HasBody(this HttpRequest request) =>
        request.ContentLength != 0 && request.HttpContext.Features.Get<IHttpRequestBodyDetectionFeature>()?.CanHaveBody != false;

    public static async Task<T?> ReadBodyAsync<T>(this HttpRequest request, string expected)
    {
        try
        {
            return await BodyReader.ReadAsync<T>(request, MaxBodyBytes);
        }
        catch (InputException wrong)
        {
            throw wrong.Field is null
                ? new RefusalException(TypedResults.Problem(wrong.Message, statusCode: wrong.Status))
                : Refusals.BadField(wrong.Field, $"{wrong.Message} {expected}");
        }
    }

    public static int? Whole(string name, string? text, int most) =>
        string.IsNullOrEmpty(text) ? null
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var value) && value >= 1 && value <= most ? value
        : throw Refusals.BadField(name, $"{name} must be a whole number from 1 to {most}.");

    public static bool Flag(string name, string? text) =>
        !string.IsNullOrEmpty(text) && (bool.TryParse(text, out var value) ? value : throw Refusals.BadField(name, $"{name} must be true or false."));

    /// <summary>Reads the parameter <c>nodes</c>.</summary>
    public static bool MeansAll(string? nodes)
    {
        if (nodes is not null && !nodes.Trim().Equals("all", StringComparison.OrdinalIgnoreCase))
        {
            throw Refusals.BadField(nameof(nodes), "nodes must be all, or be left out. To reach one node, name it in X-Cache-Node.");
        }

        return nodes is not null;
    }

    /// <summary>A key or name is repeated in answers and in the log, so its length has a bound.</summary>
    public static ValueTask<object?> RefuseLongNames(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next) =>
        invocation.HttpContext.Request.RouteValues.FirstOrDefault(part => part.Value is string { Length: > MaxNameLength }).Key is { } name
            ? throw Refusals.BadField(name, $"{name} must be at most {MaxNameLength} characters.")
            : next(invocation);

    /// <summary>The server decodes all of a path but its escaped slashes, which a key or name may hold.</summary>
    public static ValueTask<object?> RestoreSlashes(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        // A "%2F" that the caller meant literally arrived as "%252F".
        if (invocation.HttpContext.Features.Get<IHttpRequestFeature>()?.RawTarget?.Contains("%252F", StringComparison.OrdinalIgnoreCase) != true)
        {
            for (var index = 0; index < invocation.Arguments.Count; index++)
            {
                if (invocation.Arguments[index] is string text)
                {
                    invocation.Arguments[index] = text.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);
                }
            }
        }

        return next(invocation);
    }
}
