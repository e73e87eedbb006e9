using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>Teams take one strategy, and players and their goals another; sponsors are read-only.</summary>
internal abstract class LeagueDb(DbContextOptions options, CacheStrategy teams, CacheStrategy players) : DbContext(options)
{
    public DbSet<Team> Teams => Set<Team>();

    public DbSet<Player> Players => Set<Player>();

    public DbSet<Sponsor> Sponsors => Set<Sponsor>();

    public DbSet<Deal> Deals => Set<Deal>();

    public DbSet<Goal> Goals => Set<Goal>();

    /// <summary>The tenant, by which goals are filtered.</summary>
    public int League { get; set; }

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
        var goal = modelBuilder.Entity<Goal>().IsCached(players).HasQueryFilter(g => g.League == League);
        goal.HasIndex(g => new { g.League, g.Code });
        goal.Property(g => g.Code).HasDefaultValue(Goal.Open);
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

    public List<Goal> Goals { get; } = [];

    public Row ToRow() => new(Table.Players, Id, Value, TeamId, Code);
}

internal sealed class Goal
{
    /// <summary>The database's default, so a save learns only from the reply which group of the index its row has joined.</summary>
    public const string Open = "open";

    public const string Counted = "counted";

    public int Id { get; set; }

    public long Value { get; set; }

    public int League { get; set; }

    public string Code { get; set; }

    public int PlayerId { get; set; }

    public Player Player { get; set; }

    public Row ToRow() => new(Table.Goals, Id, Value, Code: Code, PlayerId: PlayerId);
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
