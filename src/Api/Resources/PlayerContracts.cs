using System.ComponentModel;
using Api.Http;
using Api.Input;
using Domain;

namespace Api.Resources;

internal sealed record PlayerRequest : RowRequest
{
    [Needed, Code]
    public string Code { get; init; } = null!;

    [Needed, Name]
    public string Name { get; init; } = null!;

    public DateOnly? DateOfBirth { get; init; }

    [Number(0, Player.MaxUniformNumber)]
    public int? UniformNumber { get; init; }

    [Number(0, Player.MaxSalary)]
    public long? Salary { get; init; }

    public int? TeamId { get; init; }

    public Player ApplyTo(Player player)
    {
        player.Code = Code;
        player.Name = Name;
        player.DateOfBirth = DateOfBirth;
        player.UniformNumber = UniformNumber;
        player.Salary = Salary;
        player.TeamId = TeamId;
        return player;
    }
}

internal sealed record PlayerResponse(int Id, string Code, string Name, DateOnly? DateOfBirth, int? UniformNumber, long? Salary, int? TeamId, int Version)
    : IVersionedResponse
{
    public static PlayerResponse From(Player player) =>
        new(player.Id, player.Code, player.Name, player.DateOfBirth, player.UniformNumber, player.Salary, player.TeamId, player.Version);
}

internal sealed record CreatedResponse(int Created);

internal sealed record PlayerFilter(
    int? TeamId, [property: Name, Description("A part of the name, in any case and with any kind of apostrophe.")] string? Name)
    : IQueryParameters
{
    public static ValueTask<PlayerFilter?> BindAsync(HttpContext http)
    {
        var name = http.Request.Trimmed("name");
        return name is null || Names.IsValid(name)
            ? new(new PlayerFilter(http.Request.Whole("teamId"), name))
            : throw ProblemException.BadField("name", NameAttribute.Rule);
    }
}
