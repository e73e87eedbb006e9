using System.ComponentModel;
using Api.Http;
using Api.Input;
using Domain;

namespace Api.Resources;

internal sealed record TeamRequest : RowRequest
{
    [Needed, Code]
    public string Code { get; init; } = null!;

    [Needed, Name]
    public string Nickname { get; init; } = null!;

    [Needed, Number(Team.MinFounded, Team.MaxFounded)]
    public int? Founded { get; init; }

    public Team ApplyTo(Team team)
    {
        if (!Codes.Comparer.Equals(team.Code, Code))
        {
            throw ProblemException.BadField("code", $"of a team cannot change; it is '{team.Code}'");
        }

        team.Nickname = Nickname;
        team.Founded = Founded!.Value;
        return team;
    }
}

internal sealed record TeamResponse(int Id, string Code, string Nickname, int Founded, int Version) : IVersionedResponse
{
    public static TeamResponse From(Team team) => new(team.Id, team.Code, team.Nickname, team.Founded, team.Version);
}

internal sealed record PayrollResponse(int TeamId, int Players, long Total);

internal sealed record TeamFilter([property: Code, Description("The whole code, in any case.")] string? Code) : IQueryParameters
{
    public static ValueTask<TeamFilter?> BindAsync(HttpContext http)
    {
        var code = http.Request.Trimmed("code");
        return code is null || Codes.IsValid(code)
            ? new(new TeamFilter(code))
            : throw ProblemException.BadField("code", CodeAttribute.Rule);
    }
}
