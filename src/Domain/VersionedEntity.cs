namespace Domain;

/// <summary>A row with a generated key, and a version that rises with every change to it.</summary>
public abstract class VersionedEntity
{
    public const int FirstVersion = 1;

    public int Id { get; set; }

    public int Version { get; set; } = FirstVersion;
}
