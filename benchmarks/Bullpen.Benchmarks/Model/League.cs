namespace Bullpen.Benchmarks.Model;

public sealed class League(DbContextOptions<League> options) : DbContext(options)
{
    public DbSet<Team> Teams => Set<Team>();

    public DbSet<Player> Players => Set<Player>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Player>().IsCached();
        var team = modelBuilder.Entity<Team>().IsCached();
        team.HasMany(t => t.Players).WithOne().HasForeignKey(p => p.TeamId);
        team.Navigation(t => t.Players).IsCached();
    }
}

// Both ORMs map these classes, and NHibernate needs their members virtual.
public class Team
{
    public virtual int Id { get; set; }

    public virtual string Nickname { get; set; } = "";

    public virtual IList<Player> Players { get; set; } = [];
}

public class Player
{
    public virtual int Id { get; set; }

    public virtual string Code { get; set; } = "";

    public virtual string Name { get; set; } = "";

    public virtual int? BirthYear { get; set; }

    public virtual int? UniformNumber { get; set; }

    public virtual long? Salary { get; set; }

    public virtual int? TeamId { get; set; }

    public virtual int Version { get; set; }

    public virtual Player Copy() => new()
    {
        Id = Id,
        Code = Code,
        Name = Name,
        BirthYear = BirthYear,
        UniformNumber = UniformNumber,
        Salary = Salary,
        TeamId = TeamId,
        Version = Version,
    };
}
