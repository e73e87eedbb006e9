namespace Bullpen.Tests.Models;

/// <summary>The everyday model: one-to-many, many-to-many and natural ids.</summary>
public class League(DbContextOptions<League> options) : DbContext(options)
{
    public DbSet<Team> Teams => Set<Team>();

    public DbSet<Player> Players => Set<Player>();

    public DbSet<Sponsor> Sponsors => Set<Sponsor>();

    /// <summary>Teams 1 and 2; players 1 and 2 on team 1, and 3 on team 2; sponsor 1 of team 1, and 2 of team 2.</summary>
    public static CacheHost<League> Host(Provider provider, Action<BullpenOptions> cache = null, Action<DbContextOptionsBuilder> options = null, bool pooled = false)
    {
        var host = new CacheHost<League>(provider, cache, options, pooled: pooled);
        host.Save(db => db.AddRange(
            new Team { Id = 1, Code = "OWL", Name = "Owls", Sponsors = [new() { Id = 1, Name = "Mill" }] },
            new Team { Id = 2, Code = "FOX", Name = "Foxes", Sponsors = [new() { Id = 2, Name = "Forge" }] },
            new Player { Id = 1, Code = "p1", Name = "One", Salary = 100, TeamId = 1 },
            new Player { Id = 2, Code = "p2", Name = "Two", Salary = 200, TeamId = 1 },
            new Player { Id = 3, Code = "p3", Name = "Three", Salary = 300, TeamId = 2 }));
        return host;
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var team = modelBuilder.Entity<Team>().IsCached().HasNaturalId(t => t.Code);
        team.HasIndex(t => t.Code).IsUnique();
        team.HasMany(t => t.Players).WithOne(p => p.Team).OnDelete(DeleteBehavior.SetNull);
        team.HasMany(t => t.Sponsors).WithMany(s => s.Teams);
        team.Navigation(t => t.Players).IsCached();
        team.Navigation(t => t.Sponsors).IsCached();
        modelBuilder.Entity<Player>().IsCached().HasNaturalId(p => p.Code, mutable: true).HasIndex(p => p.Code).IsUnique();
    }
}

public class Team
{
    public int Id { get; set; }

    public string Code { get; set; }

    public string Name { get; set; }

    public virtual List<Player> Players { get; set; } = [];

    public virtual List<Sponsor> Sponsors { get; set; } = [];
}

public class Player
{
    public int Id { get; set; }

    public string Code { get; set; }

    public string Name { get; set; }

    public long Salary { get; set; }

    public int? TeamId { get; set; }

    public virtual Team Team { get; set; }
}

[Cached]
public class Sponsor
{
    public int Id { get; set; }

    public string Name { get; set; }

    public virtual List<Team> Teams { get; set; } = [];
}
