using Microsoft.Net.Http.Headers;

namespace Api.Http;

/// <summary>Lets pages of the listed origins call the service. Keys travel in headers, so no cookie is ever allowed.</summary>
internal static class CrossOrigin
{
    private static readonly string[] Exposed =
        [HeaderNames.ETag, HeaderNames.Location, HeaderNames.RetryAfter, StatementHeaderMiddleware.Header, "X-Cache-Node"];

    public static void UseCrossOrigin(this WebApplication app, string[] origins)
    {
        if (origins.Length > 0)
        {
            app.UseCors(policy => policy
                .WithOrigins(origins)
                .AllowAnyMethod()
                .AllowAnyHeader()
                .WithExposedHeaders(Exposed)
                .SetPreflightMaxAge(TimeSpan.FromMinutes(10)));
        }
    }
}
