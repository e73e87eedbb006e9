namespace Domain;

public sealed class Team : VersionedEntity
{
    public const int MinFounded = 1000;
    public const int MaxFounded = 9999;

    public required string Code { get; init; }

    public string Nickname { get; set; } = "";

    public int Founded { get; set; }

    public ICollection<Player> Players { get; } = [];
}
