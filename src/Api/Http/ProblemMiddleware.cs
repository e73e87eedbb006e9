using Bullpen.JsonInput;
using Infrastructure;
using Microsoft.AspNetCore.Connections;
using Serilog;

namespace Api.Http;

/// <summary>Gives every failure a body of problem details.</summary>
internal sealed class ProblemMiddleware(RequestDelegate next, IDiagnosticContext logLine)
{
    public async Task InvokeAsync(HttpContext http)
    {
        ProblemException? problem;
        try
        {
            await next(http);
            problem = http.Response is { StatusCode: >= 400, HasStarted: false } ? ExplainBareStatus(http.Response) : null;
        }
        catch (Exception exception) when (ClientHungUp(exception, http))
        {
            problem = null;
            if (!http.Response.HasStarted)
            {
                http.Response.StatusCode = StatusCodes.Status499ClientClosedRequest;
            }
        }
        catch (Exception exception) when (!http.Response.HasStarted)
        {
            http.Response.Clear();
            problem = Explain(exception);
        }

        if (problem is not null)
        {
            await TypedResults.Problem(problem.ToDetails()).ExecuteAsync(http);
        }
    }

    private static bool ClientHungUp(Exception exception, HttpContext http)
    {
        var wasCutShort = exception is OperationCanceledException or IOException || exception.Fault() == DatabaseFault.Cancelled;
        return exception is ConnectionResetException || (wasCutShort && http.RequestAborted.IsCancellationRequested);
    }

    private static ProblemException ExplainBareStatus(HttpResponse response) => new(response.StatusCode, response.StatusCode switch
    {
        StatusCodes.Status404NotFound => "Nothing is at this path. An id is a whole number; /swagger lists the routes.",
        StatusCodes.Status405MethodNotAllowed => $"This path allows {response.Headers.Allow}.",
        _ => "The request was refused.",
    });

    private ProblemException Explain(Exception exception)
    {
        switch (exception)
        {
            case ProblemException problem:
                return problem;
            case InputException input:
                return ProblemException.From(input);
            case BadHttpRequestException badRequest:
                return new ProblemException(badRequest.StatusCode, badRequest.Message);
            default:
                logLine.SetException(exception);
                return exception.Fault() switch
                {
                    DatabaseFault.Unavailable or DatabaseFault.Deadlock => ProblemException.DatabaseAway(),
                    DatabaseFault.Unconfirmed => new ProblemException(
                        StatusCodes.Status503ServiceUnavailable,
                        "The outcome is unknown: the change may have been made, but the other nodes could not be told. Check before you repeat it."),
                    _ => new ProblemException(StatusCodes.Status500InternalServerError, "The service failed. Its log has the cause."),
                };
        }
    }
}
