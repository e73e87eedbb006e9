using System.Globalization;
using Infrastructure;

namespace Api.Http;

/// <summary>Tells the client how many statements its request sent to the database, also when it failed.</summary>
internal sealed class StatementHeaderMiddleware(RequestDelegate next)
{
    public const string Header = "X-Db-Statements";

    public Task InvokeAsync(HttpContext http) => http.Request.Path.StartsWithSegments("/api") ? CountAsync(http) : next(http);

    private static Task WriteHeader(object state)
    {
        var http = (HttpContext)state;
        http.Response.Headers[Header] = http.Features.Get<StatementCount>()!.Value.ToString(CultureInfo.InvariantCulture);
        return Task.CompletedTask;
    }

    private async Task CountAsync(HttpContext http)
    {
        http.Features.Set(StatementCount.Start());
        http.Response.OnStarting(WriteHeader, http);
        await next(http);
    }
}
