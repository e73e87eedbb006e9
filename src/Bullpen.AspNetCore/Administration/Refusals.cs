using Bullpen.JsonInput;
using Bullpen.Routing;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;

namespace Bullpen.AspNetCore.Administration;

/// <summary>Ends a request with an answer that says what was wrong with it.</summary>
internal sealed class RefusalException(IResult answer) : Exception
{
    public IResult Answer => answer;
}

/// <summary>Answers refusals as problem details, whatever error handling the host has.</summary>
internal static class Refusals
{
    private const string Unconfirmed =
        "This node has evicted, but the other nodes may still serve the entries: it cannot renew its lease in the membership table. "
        + "Send the request again once the database is back, or to another node.";

    public static ValidationProblem BadFields(Dictionary<string, string[]> errors) =>
        TypedResults.ValidationProblem(errors, string.Join(' ', errors.Values.SelectMany(messages => messages)), title: "Bad Request");

    public static RefusalException BadField(string field, string message) => new(BadFields(new() { [field] = [message] }));

    public static async ValueTask<object?> ExplainAsync(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        try
        {
            return await next(invocation);
        }
        catch (RefusalException refusal)
        {
            return refusal.Answer;
        }
        catch (InputException wrong) when (wrong.Field is { } parameter)
        {
            return BadField(parameter, wrong.Message).Answer;
        }
        catch (UnknownCacheNameException unknown)
        {
            return TypedResults.Problem(unknown.Message, statusCode: StatusCodes.Status404NotFound, extensions: [new("known", unknown.KnownNames)]);
        }
        catch (ArgumentException wrongKey) when (invocation.HttpContext.Request.RouteValues.Keys.FirstOrDefault(name => name is "key" or "ownerKey") is { } field)
        {
            return BadField(field, wrongKey.Message).Answer;
        }
    }

    /// <summary>An eviction that the other nodes may have missed has still happened on this one, so it is logged too.</summary>
    public static async ValueTask<object?> ExplainUnconfirmedAsync(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next, ChangeLog log)
    {
        try
        {
            return await next(invocation);
        }
        catch (UnconfirmedWriteException)
        {
            var http = invocation.HttpContext;
            log.Record(http.User, $"evicted by {http.Request.Method} {http.Request.Path.Value}, which the other nodes have not confirmed");
            return TypedResults.Problem(Unconfirmed, statusCode: StatusCodes.Status503ServiceUnavailable, title: "Eviction not confirmed");
        }
    }

    /// <summary>Where the host signs in by cookie, or is open, any page that an operator visits could otherwise post a form here.</summary>
    public static ValueTask<object?> RefuseCrossSiteWrites(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        var request = invocation.HttpContext.Request;
        return !request.IsRead() && request.Headers["Sec-Fetch-Site"] == "cross-site"
            ? new(TypedResults.Problem("A page of another site may not change the cache.", statusCode: StatusCodes.Status403Forbidden))
            : next(invocation);
    }
}
