using System.Security.Claims;
using Bullpen.Operations;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;
using static Bullpen.AspNetCore.Administration.Contracts;

namespace Bullpen.AspNetCore.Administration;

/// <summary>Asks whether an entry is cached, and evicts from one entry up to all.</summary>
internal sealed class EvictionEndpoints(ISecondLevelCache cache, AllNodes all, ChangeLog log)
{
    public void Map(RouteGroupBuilder group)
    {
        group.MapGet("/entities/{entity}/{key}", ContainsEntity).Produces<ContainsResponse>().WithSummary("Ask whether an entity is cached");
        group.MapGet("/collections/{role}/{ownerKey}", ContainsCollection).Produces<ContainsResponse>().WithSummary("Ask whether an owner's collection is cached");

        var evictions = group.MapGroup("").WithMetadata(new EvictionRoute()).ProducesProblem(StatusCodes.Status503ServiceUnavailable);
        evictions.MapDelete("/entities/{entity}/{key}", EvictEntity).WithSummary("Evict one entity, and with withCollections=true those that it owns");
        evictions.MapDelete("/entities/{entity}", EvictEntities).Produces<EvictedCountResponse>().WithSummary("Evict every entity of a type");
        evictions.MapDelete("/collections/{role}/{ownerKey}", EvictCollection).WithSummary("Evict one owner's collection");
        evictions.MapDelete("/tenants/{tenant}", EvictTenant).Produces<EvictedCountResponse>().WithSummary("Evict all that was read for a tenant");
        evictions.MapPost("/evict/{region}", EvictRegion).Produces<EvictedResponse>().WithSummary("Empty a region");
        evictions.MapPost("/evict-all", EvictAll).Produces<EvictedResponse>().WithSummary("Empty every region");
        evictions.MapPost("/invalidate", InvalidateAsync)
            .WithBody<TableList>()
            .Produces<TableList>()
            .ProducesProblem(StatusCodes.Status404NotFound)
            .WithSummary("End all that depends on tables that another program has written");

        // What is left of a path when the variable for its last part was never set.
        var blanks = evictions.MapGroup("").ExcludeFromDescription();
        blanks.MapPost("/evict", IResult () => throw ScopeCheck.Blank("region"));
        blanks.MapDelete("/entities", IResult () => throw ScopeCheck.Blank("entity"));
        blanks.MapDelete("/collections/{role}", IResult () => throw ScopeCheck.Blank("ownerKey"));
        blanks.MapDelete("/tenants", IResult () => throw ScopeCheck.Blank("tenant"));
    }

    private Task<IResult> ContainsEntity(string entity, string key, string? nodes, CancellationToken aborted) => all.AnswerAsync(
        nodes,
        new Question(QuestionKind.ContainsEntity) { Name = entity, Key = key },
        () => new ContainsResponse(cache.ContainsEntity(entity, key)),
        aborted);

    private NoContent EvictEntity(string entity, string key, string? withCollections, ClaimsPrincipal user)
    {
        var alsoCollections = RequestInput.Flag(nameof(withCollections), withCollections);
        cache.EvictEntity(entity, [key], alsoCollections);
        log.Record(user, $"evicted entity {entity}/{key}{(alsoCollections ? " with its collections" : "")}");
        return TypedResults.NoContent();
    }

    private JsonHttpResult<EvictedCountResponse> EvictEntities(string entity, HttpRequest request, ClaimsPrincipal user)
    {
        // Routing ignores the slash before a key that is blank.
        if (request.Path.Value!.EndsWith('/'))
        {
            throw Refusals.BadField("key", "key is blank, so nothing was changed. To evict every entity of the type, leave out the slash.");
        }

        var evicted = cache.EvictEntities(entity);
        log.Record(user, $"evicted every {entity}: {evicted} entries");
        return Answer(new EvictedCountResponse(evicted));
    }

    private Task<IResult> ContainsCollection(string role, string ownerKey, string? nodes, CancellationToken aborted) => all.AnswerAsync(
        nodes,
        new Question(QuestionKind.ContainsCollection) { Name = role, Key = ownerKey },
        () => new ContainsResponse(cache.ContainsCollection(role, ownerKey)),
        aborted);

    private NoContent EvictCollection(string role, string ownerKey, ClaimsPrincipal user)
    {
        cache.EvictCollection(role, ownerKey);
        log.Record(user, $"evicted collection {role}/{ownerKey}");
        return TypedResults.NoContent();
    }

    private JsonHttpResult<EvictedCountResponse> EvictTenant(string tenant, ClaimsPrincipal user)
    {
        var evicted = cache.EvictTenant(tenant);
        log.Record(user, $"evicted tenant {tenant}: {evicted} entries");
        return Answer(new EvictedCountResponse(evicted));
    }

    private JsonHttpResult<EvictedResponse> EvictRegion(string region, ClaimsPrincipal user)
    {
        var name = cache.GetRegion(region).Name;
        var evicted = cache.EvictRegion(name);
        log.Record(user, $"evicted region {name}: {evicted} entries");
        return Answer(new EvictedResponse(evicted, new Dictionary<string, int> { [name] = evicted }));
    }

    private JsonHttpResult<EvictedResponse> EvictAll(ClaimsPrincipal user)
    {
        var byRegion = cache.EvictAll();
        var evicted = byRegion.Values.Sum();
        log.Record(user, $"evicted all regions: {evicted} entries");
        return Answer(new EvictedResponse(evicted, byRegion));
    }

    private async Task<JsonHttpResult<TableList>> InvalidateAsync(HttpRequest request, ClaimsPrincipal user)
    {
        const string Expected = """Send an object with the one field tables, a list of one or more names, as in {"tables": ["players"]}.""";

        var body = await request.ReadBodyAsync<TableList>(Expected);
        if (body?.Tables is null or [] || body.Tables.Any(string.IsNullOrWhiteSpace))
        {
            throw Refusals.BadField("tables", $"tables is missing, empty, or has a blank name. {Expected}");
        }

        cache.InvalidateTables(body.Tables, refuseUnknown: true);
        log.Record(user, $"invalidated tables {string.Join(", ", body.Tables)}");
        return Answer(body);
    }
}
