using System.Globalization;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Api.Http;

internal interface IVersionedResponse
{
    int Id { get; }

    int Version { get; }
}

/// <summary>A row's version as its entity tag: the answers that carry it, and the conditions on it.</summary>
internal static class ETags
{
    public static Results<Ok<T>, StatusCodeHttpResult> OkOrNotModified<T>(this HttpContext http, T body)
        where T : IVersionedResponse =>
        Lists(http.Request.Headers.IfNoneMatch, http.Tag(body), strong: false)
            ? TypedResults.StatusCode(StatusCodes.Status304NotModified)
            : TypedResults.Ok(body);

    public static Ok<T> Updated<T>(this HttpContext http, T body)
        where T : IVersionedResponse
    {
        http.Tag(body);
        return TypedResults.Ok(body);
    }

    public static Created<T> Created<T>(this HttpContext http, string resourcePath, T body)
        where T : IVersionedResponse
    {
        http.Tag(body);
        return TypedResults.Created($"{resourcePath}/{body.Id}", body);
    }

    /// <summary>Whether <c>If-Match</c> lets a write to this version through. A row with no version matches only <c>*</c>.</summary>
    public static bool IfMatchAllows(this HttpRequest request, int? version) =>
        request.Headers.IfMatch.Count == 0 || Lists(request.Headers.IfMatch, version is { } known ? Of(known) : null, strong: true);

    public static ProblemException Stale(int? version) => new(
        StatusCodes.Status412PreconditionFailed,
        version is { } known ? $"If-Match does not match the current ETag, which is {Of(known)} with its quotes." : "If-Match cannot match: this resource has no ETag.");

    private static string Of(int version) => string.Create(CultureInfo.InvariantCulture, $"\"{version}\"");

    private static string Tag(this HttpContext http, IVersionedResponse body)
    {
        var tag = Of(body.Version);
        http.Response.Headers.ETag = tag;
        return tag;
    }

    private static bool Lists(StringValues header, string? tag, bool strong) =>
        header.Count > 0
        && EntityTagHeaderValue.TryParseStrictList(header, out var listed)
        && listed.Any(candidate => candidate.Tag == "*" || (candidate.Tag == tag && !(strong && candidate.IsWeak)));
}
