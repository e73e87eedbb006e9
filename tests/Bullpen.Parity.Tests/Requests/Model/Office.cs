namespace Bullpen.Parity.Tests.Requests.Model;

/// <summary>A small model, since these scenarios vary what surrounds a read and not its mapping.</summary>
internal class Office(DbContextOptions options) : DbContext(options)
{
    public DbSet<Team> Teams => Set<Team>();

    public DbSet<Worker> Workers => Set<Worker>();

    public DbSet<Skill> Skills => Set<Skill>();

    /// <summary>What the cache is told, where the deployment declares tenants.</summary>
    public string DeclaredTenant { get; set; } = "anonymous";

    /// <summary>PostgreSQL's own function.</summary>
    public static string SetConfig(string name, string value, bool local) => throw new NotSupportedException();

    /// <summary>A function of the application that calls <c>set_config</c>.</summary>
    public static string Choose(string name, string value, bool local) => throw new NotSupportedException();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Team>().Property(t => t.Id).ValueGeneratedNever();
        modelBuilder.Entity<Skill>().Property(s => s.Id).ValueGeneratedNever();
        modelBuilder.Entity<Worker>(worker =>
        {
            worker.Property(w => w.Id).ValueGeneratedNever();
            worker.HasIndex(w => w.Code).IsUnique();
            worker.HasNaturalId(w => w.Code, mutable: true);
            worker.HasMany(w => w.Skills).WithMany(s => s.Workers);
        });
        modelBuilder.Entity<Candidate>().ToTable("Candidates", table => table.ExcludeFromMigrations());
        modelBuilder.HasDbFunction(() => SetConfig(null, null, false)).HasName("set_config").IsBuiltIn();
        modelBuilder.HasDbFunction(() => Choose(null, null, false)).HasName("choose");
    }
}
