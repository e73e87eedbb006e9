using System.Security.Claims;
using System.Text.Json;
using System.Text.RegularExpressions;
using Bullpen.Operations;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;
using static Bullpen.AspNetCore.Administration.Contracts;

namespace Bullpen.AspNetCore.Administration;

/// <summary>Regions' figures, keys and settings.</summary>
internal sealed partial class RegionEndpoints(ISecondLevelCache cache, AllNodes all, ChangeLog log)
{
    private const int DefaultPageSize = 50;
    private const int MaxPageSize = 500;

    private const string ExpectedSettings =
        "Send an object with one or more of maxEntries, maxBytes, maxDiskEntries and maxDiskBytes (whole numbers), "
        + "timeToLive and timeToIdle (such as \"30m\"), eternal and shared (true or false), eviction (lru, lfu or fifo) and template (a name).";

    public void Map(RouteGroupBuilder group)
    {
        group.MapGet("/regions", List).Produces<RegionInfo[]>().WithSummary("List the regions");
        group.MapGet("/regions/{region}", GetAsync).Produces<RegionInfo>().WithSummary("Read one region's figures");
        group.MapGet("/regions/{region}/keys", ListKeys).Produces<KeyList>().WithSummary("List a region's keys with age and size, oldest first");
        group.MapPatch("/regions/{region}", ConfigureAsync)
            .WithBody<RegionOptions>()
            .Produces<RegionInfo>()
            .ProducesProblem(StatusCodes.Status409Conflict)
            .WithSummary("Change a region's limits and tiers while it runs, on this node or on all");
    }

    private static List<string> NamedSettings(RegionOptions? change) =>
    [
        .. JsonSerializer.SerializeToElement(change ?? new(), Json).EnumerateObject()
            .Where(setting => setting.Value.ValueKind != JsonValueKind.Null)
            .Select(setting => $"{setting.Name} to {setting.Value}"),
    ];

    // The cache reports all faults in one message, each starting with its setting's name.
    private static Dictionary<string, string[]> ByField(string faults) =>
        FaultStart().Split(faults)
            .Select(fault => char.ToLowerInvariant(fault[0]) + fault[1..])
            .GroupBy(fault => fault.Split(' ')[0])
            .ToDictionary(field => field.Key, field => field.ToArray());

    [GeneratedRegex(@"(?<=\.) (?=[A-Z]\w+ is )")]
    private static partial Regex FaultStart();

    private Task<IResult> List(string? nodes, CancellationToken aborted) =>
        all.AnswerAsync(nodes, new Question(QuestionKind.Regions), cache.GetRegions, aborted);

    private async Task<IResult> GetAsync(string region, string? nodes, CancellationToken aborted) =>
        RequestInput.MeansAll(nodes) ? Answer(await all.GetRegionAsync(region, aborted)) : Answer(cache.GetRegion(region));

    private JsonHttpResult<KeyList> ListKeys(string region, string? page, string? pageSize)
    {
        var number = RequestInput.Whole(nameof(page), page, int.MaxValue) ?? 1;
        var size = RequestInput.Whole(nameof(pageSize), pageSize, MaxPageSize) ?? DefaultPageSize;
        var keys = cache.GetKeys(region, (int)Math.Min((number - 1L) * size, int.MaxValue), size);
        return Answer(new KeyList(keys.Items, keys.Total, number, size));
    }

    private async Task<IResult> ConfigureAsync(string region, string? nodes, HttpRequest request, ClaimsPrincipal user)
    {
        var forAll = RequestInput.MeansAll(nodes) ? await all.PrepareChangeAsync(region, request.HttpContext.RequestAborted) : null;
        var name = forAll?.Name ?? cache.GetRegion(region).Name;
        var change = await request.ReadBodyAsync<RegionOptions>(ExpectedSettings);
        if (NamedSettings(change) is not [_, ..] settings)
        {
            throw Refusals.BadField("body", $"The body names no setting. {ExpectedSettings}");
        }

        var done = $"set {string.Join(", ", settings)} in region {name}";
        try
        {
            if (forAll is not null)
            {
                return await all.ChangeAsync(forAll with { Change = change }, where => log.Record(user, done + where));
            }

            var changed = cache.ConfigureRegion(name, change!);
            log.Record(user, done);
            return Answer(changed);
        }
        catch (ArgumentException invalid)
        {
            return Refusals.BadFields(ByField(invalid.Message));
        }
        catch (InvalidOperationException forbidden)
        {
            return TypedResults.Problem(forbidden.Message, statusCode: StatusCodes.Status409Conflict);
        }
    }
}
