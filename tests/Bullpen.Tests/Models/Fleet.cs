namespace Bullpen.Tests.Models;

/// <summary>Entities whose look-ups read more, or less, than their own row.</summary>
public class Fleet(DbContextOptions<Fleet> options) : DbContext(options)
{
    public DbSet<Depot> Depots => Set<Depot>();

    public DbSet<Vehicle> Vehicles => Set<Vehicle>();

    public DbSet<Route> Routes => Set<Route>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Depot>().HasQueryFilter("open", d => !d.IsClosed).HasIndex(d => d.Code).IsUnique();
        modelBuilder.Entity<Vehicle>().UseTpcMappingStrategy().HasIndex(v => v.Plate).IsUnique();
        modelBuilder.Entity<Vehicle>().Property(v => v.Id).ValueGeneratedNever();
        modelBuilder.Entity<Truck>();
        modelBuilder.Entity<Route>().Navigation(r => r.Depot).AutoInclude();
        modelBuilder.Entity<Route>().OwnsMany(r => r.Stops, stops => stops.HasKey(s => s.Name));
    }
}

public class Depot
{
    public int Id { get; set; }

    public string Code { get; set; } = "";

    public bool IsClosed { get; set; }

    public List<Route> Routes { get; } = [];

    public List<Vehicle> Vehicles { get; } = [];
}

public class Vehicle
{
    public int Id { get; set; }

    public string Plate { get; set; } = "";

    public int DepotId { get; set; }
}

public class Truck : Vehicle
{
    public int Axles { get; set; }
}

public class Route
{
    public int Id { get; set; }

    public int DepotId { get; set; }

    public Depot Depot { get; set; }

    public List<Halt> Stops { get; } = [];
}

public record Halt(string Name);
