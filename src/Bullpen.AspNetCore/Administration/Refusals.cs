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
        catch (UnknownCacheNameException unknown)
        {
            return TypedResults.Problem(unknown.Message, statusCode: StatusCodes.Status404NotFound, extensions: [new("known", unknown.KnownNames)]);
        }
        catch (ArgumentException wrongKey) when (invocation.HttpContext.Request.RouteValues.Keys.FirstOrDefault(name => name is "key" or "ownerKey") is { } field)
        {
            return BadField(field, wrongKey.Message).Answer;
        }
    }

    /// <summary>Where the host signs in by cookie, or is open, any page that an operator visits could otherwise post a form here.</summary>
    public static ValueTask<object?> RefuseCrossSiteWrites(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        var request = invocation.HttpContext.Request;
        return !HttpMethods.IsGet(request.Method) && request.Headers["Sec-Fetch-Site"] == "cross-site"
            ? new(TypedResults.Problem("A page of another site may not change the cache.", statusCode: StatusCodes.Status403Forbidden))
            : next(invocation);
    }
}
