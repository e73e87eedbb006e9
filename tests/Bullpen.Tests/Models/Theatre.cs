namespace Bullpen.Tests.Models;

public enum Tier
{
    Stalls,
    Circle,
}

/// <summary>A natural id of three parts and an optional one, on an entity that is not itself cached.</summary>
public class Theatre(DbContextOptions<Theatre> options) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var seat = modelBuilder.Entity<Seat>().HasNaturalId(s => new { s.Tier, s.Row, s.Number }, mutable: true);
        seat.HasIndex(s => new { s.Row, s.Number, s.Tier }).IsUnique();
        seat.HasNaturalId(s => s.Plaque).HasIndex(s => s.Plaque).IsUnique();
        seat.Property(s => s.Tier).HasConversion<string>();
    }
}

public class Seat
{
    public int Id { get; set; }

    public Tier Tier { get; set; }

    public short Row { get; set; }

    public int Number { get; set; }

    public string? Plaque { get; set; }
}
