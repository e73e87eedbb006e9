using Api.Http;
using Bullpen;
using Infrastructure;
using Microsoft.AspNetCore.Http.HttpResults;

namespace Api.Hosting;

internal sealed record HealthResponse(string Status);

/// <summary>Anyone may ask, so it leaves out the node's name, and the other nodes.</summary>
internal sealed record ReadinessResponse(string Status, NodeMode Mode, TimeSpan? Lease, TimeSpan? Lag);

internal static class HealthEndpoints
{
    private const string Healthy = "Healthy";

    public static void MapHealth(this IEndpointRouteBuilder app)
    {
        var health = app.MapGroup("/health").WithTags("Health");
        health.MapGet("/live", () => TypedResults.Ok(new HealthResponse(Healthy))).WithSummary("Answers while the process runs");
        health.MapGet("/ready", Ready)
            .WithSummary("Answers 200 while the database does, with this node's mode, lease and lag")
            .ProducesProblem(StatusCodes.Status503ServiceUnavailable);
    }

    // Only the database decides: without Redis or hits a node is slower but right, and all nodes would fail the probe at once.
    private static async Task<Ok<ReadinessResponse>> Ready(AppDb db, ISecondLevelCache cache, CancellationToken aborted)
    {
        if (!await db.Database.CanConnectAsync(aborted))
        {
            throw ProblemException.DatabaseAway();
        }

        var self = cache.GetNodes().First(node => node.IsSelf);
        return TypedResults.Ok(new ReadinessResponse(Healthy, self.Mode, self.Lease, self.Lag));
    }
}
