namespace Bullpen.Redis.Tests.Support;

/// <summary>Another version of <see cref="League"/> on the same tables: other classes, another key, and no relationship.</summary>
public class NextLeague(DbContextOptions<NextLeague> options) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var athlete = modelBuilder.Entity<Athlete>().ToTable("Players").IsCached();
        athlete.HasKey(a => a.Code);
        athlete.Property(a => a.FullName).HasColumnName("Name");
        modelBuilder.Entity<Club>().ToTable("Teams");
    }

    public class Athlete
    {
        public string Code { get; set; }

        public string FullName { get; set; }

        public int? TeamId { get; set; }
    }

    public class Club
    {
        public int Id { get; set; }
    }
}
