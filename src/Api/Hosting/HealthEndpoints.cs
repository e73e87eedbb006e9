using Api.Http;
using Infrastructure;
using Microsoft.AspNetCore.Http.HttpResults;

namespace Api.Hosting;

internal sealed record HealthResponse(string Status);

internal static class HealthEndpoints
{
    private static readonly HealthResponse Healthy = new("Healthy");

    public static void MapHealth(this IEndpointRouteBuilder app)
    {
        var health = app.MapGroup("/health").WithTags("Health");
        health.MapGet("/live", () => TypedResults.Ok(Healthy)).WithSummary("Answers while the process runs");
        health.MapGet("/ready", Ready).WithSummary("Answers 200 while the database does").ProducesProblem(StatusCodes.Status503ServiceUnavailable);
    }

    private static async Task<Ok<HealthResponse>> Ready(AppDb db, CancellationToken aborted) =>
        await db.Database.CanConnectAsync(aborted) ? TypedResults.Ok(Healthy) : throw ProblemException.DatabaseAway();
}
