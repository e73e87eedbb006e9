using System.Security.Claims;
using Bullpen.Operations;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;
using static Bullpen.AspNetCore.Administration.Contracts;

namespace Bullpen.AspNetCore.Administration;

/// <summary>Statistics, advice, the nodes and the audit.</summary>
internal sealed class DiagnosticEndpoints(ISecondLevelCache cache, AllNodes all, ChangeLog log)
{
    private const int MaxSampleSize = 1_000_000;

    public void Map(RouteGroupBuilder group)
    {
        group.MapGet("/statistics", GetStatistics).Produces<CacheStatistics>().WithSummary("Read the counters");
        group.MapDelete("/statistics", ResetAsync).Produces(StatusCodes.Status204NoContent).WithSummary("Set the counters to zero");
        group.MapPut("/statistics/enabled", SwitchAsync).WithBody<StatisticsSwitch>().Produces<StatisticsSwitch>().WithSummary("Start or stop the counters");
        group.MapPost("/statistics/log", WriteSummary).WithSummary("Write a summary of the counters to the log");
        group.MapGet("/queries", GetQueries).Produces<QueryInfo[]>().WithSummary("List each query's figures, and why it is not cached");
        group.MapGet("/advice", () => Answer(cache.GetAdvice())).Produces<Advice[]>().WithSummary("List what the counters suggest changing");
        group.MapGet("/nodes", () => Answer(cache.GetNodes())).Produces<NodeInfo[]>().WithSummary("List this node and the others, with lease, lag, mode and hold");
        group.MapPost("/audit", AuditAsync)
            .WithBody<AuditRequest>(isOptional: true)
            .Produces<AuditResult>()
            .ProducesProblem(StatusCodes.Status503ServiceUnavailable)
            .WithSummary("Compare a sample of entries with the database, and evict the stale");
    }

    private Task<IResult> GetStatistics(string? nodes, CancellationToken aborted) =>
        all.AnswerAsync(nodes, new Question(QuestionKind.Statistics), cache.GetStatistics, aborted);

    private Task<IResult> GetQueries(string? nodes, CancellationToken aborted) =>
        all.AnswerAsync(nodes, new Question(QuestionKind.Queries), cache.GetQueries, aborted);

    private async Task<IResult> ResetAsync(string? nodes, ClaimsPrincipal user)
    {
        if (RequestInput.MeansAll(nodes))
        {
            return await all.ChangeAsync(new(QuestionKind.ResetStatistics), where => log.Record(user, $"reset the statistics{where}"));
        }

        cache.ResetStatistics();
        log.Record(user, "reset the statistics");
        return TypedResults.NoContent();
    }

    private async Task<IResult> SwitchAsync(string? nodes, HttpRequest request, ClaimsPrincipal user)
    {
        const string Expected = """Send {"enabled": true} or {"enabled": false}.""";

        var enabled = (await request.ReadBodyAsync<StatisticsSwitch>(Expected))?.Enabled ?? throw Refusals.BadField("enabled", $"enabled is missing. {Expected}");
        var change = $"switched the statistics {(enabled ? "on" : "off")}";
        if (RequestInput.MeansAll(nodes))
        {
            var question = new Question(QuestionKind.SwitchStatistics) { Enabled = enabled };
            return await all.ChangeAsync(question, where => log.Record(user, change + where));
        }

        cache.StatisticsEnabled = enabled;
        log.Record(user, change);
        return Answer(new StatisticsSwitch(enabled));
    }

    private NoContent WriteSummary(ClaimsPrincipal user)
    {
        log.Record(user, "asked for a summary of the statistics");
        cache.LogStatistics();
        return TypedResults.NoContent();
    }

    private async Task<JsonHttpResult<AuditResult>> AuditAsync(HttpRequest request, ClaimsPrincipal user, CancellationToken aborted)
    {
        var body = request.HasBody() ? await request.ReadBodyAsync<AuditRequest>("""Send no body, or one such as {"sampleSize": 100}.""") : null;
        if (body?.SampleSize is < 1 or > MaxSampleSize)
        {
            throw Refusals.BadField("sampleSize", $"sampleSize must be from 1 to {MaxSampleSize}.");
        }

        var result = await cache.AuditAsync(body?.SampleSize, cancellationToken: aborted);
        log.Record(user, $"ran an audit, which evicted {result.Stale.Count} of {result.Checked} entries");
        return Answer(result);
    }
}
