using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>Teams and players take different strategies; sponsors are read-only.</summary>
internal abstract class LeagueDb(DbContextOptions options, CacheStrategy teams, CacheStrategy players) : DbContext(options)
{
    public DbSet<Team> Teams => Set<Team>();

    public DbSet<Player> Players => Set<Player>();

    public DbSet<Sponsor> Sponsors => Set<Sponsor>();

    public DbSet<Deal> Deals => Set<Deal>();

    /// <summary>Whose steps the interceptors report.</summary>
    public Actor Actor { get; set; }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var team = modelBuilder.Entity<Team>().IsCached(teams);
        team.HasMany(t => t.Players).WithOne(p => p.Team).OnDelete(DeleteBehavior.SetNull);
        team.HasMany(t => t.Sponsors).WithMany().UsingEntity<Deal>();
        team.Navigation(t => t.Players).IsCached();
        team.Navigation(t => t.Sponsors).IsCached();
        modelBuilder.Entity<Player>().IsCached(players).HasNaturalId(p => p.Code, mutable: true).HasIndex(p => p.Code).IsUnique();
        modelBuilder.Entity<Sponsor>().IsCached(CacheStrategy.ReadOnly);
        UndeclaredRules.Map(modelBuilder);
    }
}

internal sealed class ReadWritePlayersDb(DbContextOptions<ReadWritePlayersDb> options) : LeagueDb(options, CacheStrategy.Transactional, CacheStrategy.ReadWrite);

internal sealed class TransactionalPlayersDb(DbContextOptions<TransactionalPlayersDb> options) : LeagueDb(options, CacheStrategy.ReadWrite, CacheStrategy.Transactional);

internal sealed class NonstrictPlayersDb(DbContextOptions<NonstrictPlayersDb> options) : LeagueDb(options, CacheStrategy.ReadWrite, CacheStrategy.NonstrictReadWrite);

internal sealed class Team
{
    public int Id { get; set; }

    public long Value { get; set; }

    public List<Player> Players { get; } = [];

    public List<Sponsor> Sponsors { get; } = [];

    public Row ToRow() => new(Table.Teams, Id, Value);
}

internal sealed class Player
{
    public int Id { get; set; }

    public long Value { get; set; }

    public string Code { get; set; }

    public int? TeamId { get; set; }

    public Team Team { get; set; }

    public Row ToRow() => new(Table.Players, Id, Value, TeamId, Code);
}

internal sealed class Sponsor
{
    public int Id { get; set; }

    public long Value { get; set; }

    public Row ToRow() => new(Table.Sponsors, Id, Value);
}

internal sealed class Deal
{
    public int TeamId { get; set; }

    public int SponsorId { get; set; }

    public Row ToRow() => new(Table.Deals, SponsorId, TeamId: TeamId);
}
