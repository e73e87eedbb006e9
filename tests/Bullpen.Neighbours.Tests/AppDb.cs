namespace Bullpen.Neighbours.Tests;

/// <summary>The manual's model. Ann plays for the tenant "acme" and Bob for "zenith", each for a salary of 10.</summary>
public class AppDb(DbContextOptions options) : DbContext(options)
{
    public DbSet<Player> Players => Set<Player>();

    public string TenantId { get; set; }

    public static CacheHost<AppDb> Host(
        Provider provider, Action<DbContextOptionsBuilder> options = null, Action<BullpenContextOptions> context = null)
    {
        var host = new CacheHost<AppDb>(provider, CacheEverything, options, context);
        host.Save(Seed);
        return host;
    }

    public static void CacheEverything(BullpenOptions cache)
    {
        cache.CacheAllEntities = true;
        cache.CacheAllQueries = true;
    }

    public static void Seed(AppDb db) => db.AddRange(
        new Player { Id = 1, Name = "Ann", Salary = 10, TenantId = "acme" },
        new Player { Id = 2, Name = "Bob", Salary = 10, TenantId = "zenith" });

    public static int AnnsSalary(AppDb db) => db.Players.Find(1).Salary;

    public static string Names(AppDb db) => string.Join(',', db.Players.OrderBy(player => player.Id).Select(player => player.Name));

    public static int PayEveryone(AppDb db, int salary) => db.Players.ExecuteUpdate(set => set.SetProperty(p => p.Salary, salary));

    // Lower case, so that SQL needs no quotes.
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var players = modelBuilder.Entity<Player>().ToTable("players");
        players.Property(player => player.Id).HasColumnName("id").ValueGeneratedNever();
        players.Property(player => player.Name).HasColumnName("name");
        players.Property(player => player.Salary).HasColumnName("salary");
        players.Property(player => player.TenantId).HasColumnName("tenant_id");
    }
}

public class Player
{
    public int Id { get; set; }

    public string Name { get; set; }

    public int Salary { get; set; }

    public string? TenantId { get; set; }
}
