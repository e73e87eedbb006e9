using Api.Http;
using Api.Input;
using Bullpen;
using Domain;
using Infrastructure;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace Api.Resources;

internal static class TeamEndpoints
{
    private const string Path = "/api/teams";

    public static void MapTeams(this IEndpointRouteBuilder app)
    {
        var (reads, writes) = app.MapResource(Path, "Teams");
        reads.MapGet("", List).WithSummary("List teams");
        reads.MapGet("/{id:int}", Get).WithSummary("Read a team");
        reads.MapGet("/by-code/{code}", GetByCode).WithSummary("Read a team by its code, in any case");
        reads.MapGet("/{id:int}/players", ListPlayers).WithSummary("List a team's players");
        reads.MapGet("/{id:int}/payroll", GetPayroll).WithSummary("Count a team's players and sum their salaries");
        writes.MapPost("", Create).WithSummary("Add a team").MayConflict();
        writes.MapPut("/{id:int}", Update).WithSummary("Replace a team; its code cannot change").Conditional();
        writes.MapDelete("/{id:int}", Delete).WithSummary("Delete a team, leaving its players without one").Conditional();
        writes.MapPost("/{id:int}/raise", Raise).WithSummary("Change its players' salaries by a percentage, in native SQL");
    }

    private static Task<Ok<PageResponse<TeamResponse>>> List(
        TeamFilter filter, Paging paging, Sorting<TeamResponse> sorting, AppDb db, CancellationToken aborted)
    {
        IQueryable<Team> teams = db.Teams;
        if (filter.Code is not null)
        {
            var code = Codes.OneSpelling(filter.Code);
            teams = teams.Where(t => t.Code == code);
        }

        return paging.OfQueryAsync(sorting.Apply(teams, t => t.Id, db.BinaryCollation), TeamResponse.From, aborted);
    }

    private static async Task<Results<Ok<TeamResponse>, StatusCodeHttpResult>> Get(int id, AppDb db, HttpContext http) =>
        http.OkOrNotModified(TeamResponse.From(await db.Teams.RequireAsync(id, http.RequestAborted)));

    private static async Task<Results<Ok<TeamResponse>, StatusCodeHttpResult>> GetByCode(string code, AppDb db, CompiledQueries queries, HttpContext http)
    {
        var team = Codes.IsValid(code) ? await queries.TeamByCodeAsync(db, code, http.RequestAborted) : null;
        return http.OkOrNotModified(TeamResponse.From(team ?? throw ProblemException.NotFound<Team>(code)));
    }

    private static Task<Ok<PageResponse<PlayerResponse>>> ListPlayers(
        int id,
        Paging paging,
        Sorting<PlayerResponse> sorting,
        AppDb db,
        CompiledQueries queries,
        CollectionPager pager,
        CancellationToken aborted)
    {
        return pager.PageAsync(("Team.Players", id), paging, sorting, db, LoadAsync, Members, PlayerResponse.From, aborted);

        IQueryable<Player> Members() => db.Players.Where(p => p.TeamId == id);

        async ValueTask<ICollection<Player>> LoadAsync(int most)
        {
            var roster = await queries.RosterAsync(db, id, most, aborted);

            // A player's foreign key proves that the team exists.
            if (roster.Count == 0)
            {
                await db.Teams.RequireAsync(id, aborted);
            }

            return roster;
        }
    }

    private static async Task<Ok<PayrollResponse>> GetPayroll(int id, AppDb db, ISecondLevelCache cache, CancellationToken aborted)
    {
        return TypedResults.Ok(await cache.GetOrComputeAsync(db, "payroll", id, Compute, aborted) ?? throw ProblemException.NotFound<Team>(id));

        Task<PayrollResponse?> Compute(CancellationToken token) => db.Teams
            .Where(t => t.Id == id)
            .Select(t => new PayrollResponse(t.Id, t.Players.Count, t.Players.Sum(p => p.Salary) ?? 0))
            .SingleOrDefaultAsync(token);
    }

    private static async Task<Created<TeamResponse>> Create(JsonBody<TeamRequest> body, AppDb db, HttpContext http)
    {
        body.Value.RequireNoId();
        var team = db.Add(body.Value.ApplyTo(new Team { Code = body.Value.Code })).Entity;
        await db.SaveChangesAsync().Refusing(DatabaseFault.Duplicate, () => ProblemException.DuplicateCode(team.Code));
        return http.Created(Path, TeamResponse.From(team));
    }

    private static async Task<Ok<TeamResponse>> Update(int id, JsonBody<TeamRequest> body, AppDb db, HttpContext http) =>
        http.Updated(TeamResponse.From(await db.Teams.UpdateAsync(id, body.Value, http.Request, team =>
        {
            body.Value.ApplyTo(team);
            return db.SaveChangesAsync();
        })));

    private static async Task<NoContent> Delete(int id, AppDb db, HttpRequest request)
    {
        await db.Teams.WriteAsync(id, request, team => db.DeleteAsync(team));
        return TypedResults.NoContent();
    }

    private static async Task<Ok<UpdatedResponse>> Raise(int id, JsonBody<PercentRequest> body, AppDb db)
    {
        await db.Teams.RequireAsync(id);
        return TypedResults.Ok(new UpdatedResponse(await db
            .RaiseSalariesAsync(id, body.Value.ToChange())
            .Refusing(DatabaseFault.OutOfRange, () => PercentRequest.TooLarge("salary", Player.MaxSalary))));
    }
}
