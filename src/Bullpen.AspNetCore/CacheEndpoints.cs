using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;

namespace Bullpen.AspNetCore;

/// <summary><see cref="ISecondLevelCache"/> over HTTP.</summary>
internal sealed class CacheEndpoints(ISecondLevelCache cache)
{
    private const int MaxBodyBytes = 64 * 1024;

    public void Map(RouteGroupBuilder group)
    {
        group.WithTags("Cache").AddEndpointFilter(ExplainRefusals);

        group.MapGet("/statistics", () => Json(cache.GetStatistics())).Produces<CacheStatistics>().WithSummary("Read the counters");
        group.MapDelete("/statistics", ResetStatistics).WithSummary("Set the counters to zero");
        group.MapGet("/regions", () => Json(cache.GetRegions())).Produces<RegionInfo[]>().WithSummary("List the regions");
        group.MapGet("/regions/{region}", (string region) => Json(cache.GetRegion(region))).Produces<RegionInfo>().WithSummary("Read one region's figures");
        group.MapGet("/queries", () => Json(cache.GetQueries())).Produces<QueryInfo[]>().WithSummary("List each query's figures, and why it is not cached");

        group.MapGet("/entities/{entity}/{key}", ContainsEntity).Produces<ContainsResponse>().WithSummary("Ask whether an entity is cached");
        group.MapDelete("/entities/{entity}/{key}", EvictEntity).WithSummary("Evict one entity");
        group.MapDelete("/entities/{entity}", EvictEntities).Produces<EvictedEntitiesResponse>().WithSummary("Evict every entity of a type");
        group.MapGet("/collections/{role}/{ownerKey}", ContainsCollection).Produces<ContainsResponse>().WithSummary("Ask whether an owner's collection is cached");
        group.MapDelete("/collections/{role}/{ownerKey}", EvictCollection).WithSummary("Evict one owner's collection");

        group.MapPost("/evict/{region}", EvictRegion).Produces<EvictedResponse>().WithSummary("Empty a region");
        group.MapPost("/evict-all", () => Evicted(cache.EvictAll())).Produces<EvictedResponse>().WithSummary("Empty every region");

        // Without the wildcard, routing would answer 415 itself, before the host's authorization has run.
        group.MapPost("/invalidate", InvalidateAsync)
            .WithMetadata(new AcceptsMetadata(["application/json", "*/*"], typeof(TableList)), new RequestSizeLimitAttribute(MaxBodyBytes))
            .Produces<TableList>()
            .ProducesProblem(StatusCodes.Status404NotFound)
            .WithSummary("End all that depends on tables that another program has written");
    }

    private static JsonHttpResult<T> Json<T>(T value) => TypedResults.Json(value, Contracts.Json);

    private static JsonHttpResult<EvictedResponse> Evicted(IReadOnlyDictionary<string, int> byRegion) => Json(new EvictedResponse(byRegion.Values.Sum(), byRegion));

    private static ValidationProblem BadField(string field, string message) =>
        TypedResults.ValidationProblem(new Dictionary<string, string[]> { [field] = [message] }, message, title: "Bad Request");

    private static async ValueTask<object?> ExplainRefusals(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        try
        {
            return await next(invocation);
        }
        catch (UnknownCacheNameException unknown)
        {
            return TypedResults.Problem(unknown.Message, statusCode: StatusCodes.Status404NotFound, extensions: [new("known", unknown.KnownNames)]);
        }
        catch (ArgumentException wrongKey) when (invocation.HttpContext.Request.RouteValues.Keys.FirstOrDefault(name => name is "key" or "ownerKey") is { } field)
        {
            return BadField(field, wrongKey.Message);
        }
    }

    private NoContent ResetStatistics()
    {
        cache.ResetStatistics();
        return TypedResults.NoContent();
    }

    private JsonHttpResult<ContainsResponse> ContainsEntity(string entity, string key) => Json(new ContainsResponse(cache.ContainsEntity(entity, key)));

    private NoContent EvictEntity(string entity, string key)
    {
        cache.EvictEntity(entity, [key]);
        return TypedResults.NoContent();
    }

    private JsonHttpResult<EvictedEntitiesResponse> EvictEntities(string entity) => Json(new EvictedEntitiesResponse(cache.EvictEntities(entity)));

    private JsonHttpResult<ContainsResponse> ContainsCollection(string role, string ownerKey) => Json(new ContainsResponse(cache.ContainsCollection(role, ownerKey)));

    private NoContent EvictCollection(string role, string ownerKey)
    {
        cache.EvictCollection(role, ownerKey);
        return TypedResults.NoContent();
    }

    private JsonHttpResult<EvictedResponse> EvictRegion(string region) =>
        Evicted(new Dictionary<string, int> { [cache.GetRegion(region).Name] = cache.EvictRegion(region) });

    private async Task<IResult> InvalidateAsync(HttpRequest request)
    {
        const string Expected = """Send an object with the one field tables, a list of one or more names, as in {"tables": ["players"]}.""";

        TableList? body;
        try
        {
            body = await request.ReadFromJsonAsync<TableList>(Contracts.Json, request.HttpContext.RequestAborted);
        }
        catch (Exception exception) when (exception is InvalidOperationException or NotSupportedException)
        {
            return TypedResults.Problem("Content-Type must be application/json, in a known charset.", statusCode: StatusCodes.Status415UnsupportedMediaType);
        }
        catch (JsonException exception)
        {
            var field = exception.Path is ['$', '.', .. var path] ? path : "body";
            return BadField(field, $"{field} cannot be read. {Expected}");
        }

        if (body?.Tables is null or [] || body.Tables.Any(string.IsNullOrWhiteSpace))
        {
            return BadField("tables", $"tables is missing, empty, or has a blank name. {Expected}");
        }

        cache.InvalidateTables(body.Tables);
        return Json(body);
    }
}
