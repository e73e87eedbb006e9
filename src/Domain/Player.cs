namespace Domain;

public sealed class Player : VersionedEntity
{
    public const int MaxUniformNumber = 999;

    /// <summary>Low enough that the largest <see cref="PercentChange"/> of it fits 64 bits.</summary>
    public const long MaxSalary = 100_000_000_000;

    public string Code { get; set; } = "";

    public string Name { get; set; } = "";

    public DateOnly? DateOfBirth { get; set; }

    public int? UniformNumber { get; set; }

    public long? Salary { get; set; }

    public int? TeamId { get; set; }

    public Team? Team { get; set; }
}
