using Api.Http;
using Api.Input;
using Domain;
using Infrastructure;
using Microsoft.AspNetCore.Http.HttpResults;

namespace Api.Resources;

internal static class PlayerEndpoints
{
    private const string Path = "/api/players";

    public static void MapPlayers(this IEndpointRouteBuilder app)
    {
        var (reads, writes) = app.MapResource(Path, "Players");
        reads.MapGet("", List).WithSummary("List players");
        reads.MapGet("/{id:int}", Get).WithSummary("Read a player");
        reads.MapGet("/by-code/{code}", GetByCode).WithSummary("Read a player by code, in any case");
        writes.MapPost("", Create).WithSummary("Add a player").MayConflict();
        writes.MapPost("/batch", CreateBatch).WithSummary("Add up to 10,000 players, all or none").MayConflict();
        writes.MapPut("/{id:int}", Update).WithSummary("Replace a player").MayConflict().Conditional();
        writes.MapDelete("/{id:int}", Delete).WithSummary("Delete a player").Conditional();
    }

    private static Task<Ok<PageResponse<PlayerResponse>>> List(
        PlayerFilter filter, Paging paging, Sorting<PlayerResponse> sorting, AppDb db, CancellationToken aborted)
    {
        IQueryable<Player> players = db.Players;
        if (filter.TeamId is { } teamId)
        {
            players = players.Where(p => p.TeamId == teamId);
        }

        if (filter.Name is { } name)
        {
            players = players.Where(db.NameContains(name));
        }

        return paging.OfQueryAsync(sorting.Apply(players, p => p.Id, db.BinaryCollation), PlayerResponse.From, aborted);
    }

    private static async Task<Results<Ok<PlayerResponse>, StatusCodeHttpResult>> Get(int id, AppDb db, HttpContext http) =>
        http.OkOrNotModified(PlayerResponse.From(await db.Players.RequireAsync(id, http.RequestAborted)));

    private static async Task<Results<Ok<PlayerResponse>, StatusCodeHttpResult>> GetByCode(string code, AppDb db, CompiledQueries queries, HttpContext http)
    {
        var player = Codes.IsValid(code) ? await queries.PlayerByCodeAsync(db, code, http.RequestAborted) : null;
        return http.OkOrNotModified(PlayerResponse.From(player ?? throw ProblemException.NotFound<Player>(code)));
    }

    private static async Task<Created<PlayerResponse>> Create(JsonBody<PlayerRequest> body, AppDb db, HttpContext http)
    {
        body.Value.RequireNoId();
        var player = db.Add(new Player()).Entity;
        await SaveAsync(db, body.Value, player);
        return http.Created(Path, PlayerResponse.From(player));
    }

    private static async Task<Created<CreatedResponse>> CreateBatch(JsonBody<PlayerRequest[]> body, AppDb db)
    {
        await PlayerBatch.InsertAsync(db, body.Value);
        return TypedResults.Created(Path, new CreatedResponse(body.Value.Length));
    }

    private static async Task<Ok<PlayerResponse>> Update(int id, JsonBody<PlayerRequest> body, AppDb db, HttpContext http) =>
        http.Updated(PlayerResponse.From(await db.Players.UpdateAsync(id, body.Value, http.Request, player => SaveAsync(db, body.Value, player))));

    private static Task<NoContent> Delete(int id, AppDb db, HttpRequest request) => db.DeleteAsync<Player>(id, request);

    // The constraints do the checking: a look-up first would cost a statement, and could still lose a race.
    private static Task<int> SaveAsync(AppDb db, PlayerRequest request, Player player)
    {
        request.ApplyTo(player);
        return db.SaveChangesAsync()
            .Refusing(DatabaseFault.Duplicate, () => ProblemException.DuplicateCode(request.Code))
            .Refusing(DatabaseFault.MissingReference, () => ProblemException.UnknownReference<Team>("teamId", request.TeamId));
    }
}
