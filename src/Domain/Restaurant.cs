namespace Domain;

public sealed class Restaurant : VersionedEntity
{
    public string Name { get; set; } = "";

    public string? CountryCode { get; set; }

    public ICollection<MenuItem> Menu { get; } = [];
}
