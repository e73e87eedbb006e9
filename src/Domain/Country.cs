namespace Domain;

/// <summary>Reference data: added and removed, never changed.</summary>
public sealed class Country
{
    public required string Code { get; init; }

    public required string Name { get; init; }
}
