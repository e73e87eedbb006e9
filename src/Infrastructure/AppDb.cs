using System.Linq.Expressions;
using Bullpen;
using Domain;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Storage;

namespace Infrastructure;

/// <summary>
/// The service's one model. EF ties migrations to a context type, so each database has a subclass,
/// which also holds the little that the database must be told in its own way.
/// </summary>
public abstract class AppDb(DbContextOptions options) : DbContext(options)
{
    public DbSet<Team> Teams => Set<Team>();

    public DbSet<Player> Players => Set<Player>();

    public DbSet<Restaurant> Restaurants => Set<Restaurant>();

    public DbSet<MenuItem> MenuItems => Set<MenuItem>();

    public DbSet<MenuLink> MenuLinks => Set<MenuLink>();

    public DbSet<Country> Countries => Set<Country>();

    /// <summary>The collation that orders text by code point, whatever the server's locale.</summary>
    public abstract string BinaryCollation { get; }

    /// <summary>The lock that nodes take in turn to prepare the database; null where only one node can run.</summary>
    internal abstract SessionLockSql? StartupLockSql { get; }

    /// <summary>Matches the players whose name has this text in it, in any case.</summary>
    public abstract Expression<Func<Player, bool>> NameContains(string part);

    /// <summary>
    /// SQL that stops other transactions from adding a reference to the row whose key is parameter 0;
    /// null where a transaction that writes already runs alone.
    /// </summary>
    internal abstract string? LockRowSql(string table, string keyColumn);

    /// <summary>Any number of nodes may call it at once.</summary>
    internal virtual async Task CreateIfMissingAsync()
    {
        var creator = this.GetService<IRelationalDatabaseCreator>();
        try
        {
            if (!await creator.ExistsAsync())
            {
                await creator.CreateAsync();
            }
        }
        catch (Exception exception) when (exception.Fault() == DatabaseFault.Duplicate)
        {
            // Another node made it first.
        }
    }

    /// <summary>Runs on every start, once the tables are up to date.</summary>
    internal virtual Task AfterMigratingAsync() => Task.CompletedTask;

    /// <summary>Runs SQL that changes no row. Through EF, the cache would take it for a write to every table, and no restart would be warm.</summary>
    internal async Task ExecuteUnseenAsync(string sql, TimeSpan? patience = null)
    {
        await Database.OpenConnectionAsync();
        try
        {
            await using var command = Database.GetDbConnection().CreateCommand();
            command.CommandText = sql;
            command.CommandTimeout = (int?)patience?.TotalSeconds ?? command.CommandTimeout;
            await command.ExecuteNonQueryAsync();
        }
        finally
        {
            await Database.CloseConnectionAsync();
        }
    }

    /// <summary>Makes a code column compare without regard to case.</summary>
    protected abstract void IgnoreCase(PropertyBuilder code);

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Team>(team =>
        {
            team.IsCached(CacheStrategy.ReadWrite);
            MapVersion(team);
            MapCode(team.Property(t => t.Code));
            team.HasIndex(t => t.Code).IsUnique();
            team.HasNaturalId(t => t.Code);
            team.Property(t => t.Nickname).HasMaxLength(Names.MaxLength);
            team.HasMany(t => t.Players).WithOne(p => p.Team).OnDelete(DeleteBehavior.SetNull);
            team.Navigation(t => t.Players).IsCached();
        });

        modelBuilder.Entity<Player>(player =>
        {
            player.IsCached(CacheStrategy.ReadWrite);
            MapVersion(player);
            MapCode(player.Property(p => p.Code));
            player.HasIndex(p => p.Code).IsUnique();
            player.HasNaturalId(p => p.Code, mutable: true);
            player.Property(p => p.Name).HasMaxLength(Names.MaxLength);
            player.ToTable(table => table.HasCheckConstraint("ck_players_salary", $"salary BETWEEN 0 AND {Player.MaxSalary}"));
        });

        modelBuilder.Entity<Restaurant>(restaurant =>
        {
            restaurant.IsCached(CacheStrategy.NonstrictReadWrite);
            MapVersion(restaurant);
            MapCode(restaurant.Property(r => r.CountryCode));
            restaurant.Property(r => r.Name).HasMaxLength(Names.MaxLength);
            restaurant.HasOne<Country>().WithMany().HasForeignKey(r => r.CountryCode).OnDelete(DeleteBehavior.SetNull);
            restaurant.HasMany(r => r.Menu).WithMany(i => i.Restaurants).UsingEntity<MenuLink>(
                link => link.HasOne<MenuItem>().WithMany().HasForeignKey(l => l.MenuItemId),
                link => link.HasOne<Restaurant>().WithMany().HasForeignKey(l => l.RestaurantId),
                link => link.HasKey(l => new { l.RestaurantId, l.MenuItemId }));
            restaurant.Navigation(r => r.Menu).IsCached();
        });

        modelBuilder.Entity<MenuItem>(item =>
        {
            item.IsCached(CacheStrategy.Transactional);
            item.Navigation(i => i.Restaurants).IsCached();
            MapVersion(item);
            item.Property(i => i.Name).HasMaxLength(Names.MaxLength);

            // Wider than the largest price, so that a bulk change past it meets the constraint, not an overflow.
            item.Property(i => i.Price).HasPrecision(18, MenuItem.PriceDecimals);
            item.ToTable(table => table.HasCheckConstraint("ck_menu_items_price", $"price BETWEEN 0 AND {MenuItem.MaxPrice}"));
        });

        modelBuilder.Entity<Country>(country =>
        {
            country.IsCached(CacheStrategy.ReadOnly);
            country.HasKey(c => c.Code);
            MapCode(country.Property(c => c.Code));
            country.Property(c => c.Name).HasMaxLength(Names.MaxLength);
        });
    }

    // The default is for other programs that insert rows.
    private static void MapVersion<T>(EntityTypeBuilder<T> entity)
        where T : VersionedEntity =>
        entity.Property(e => e.Version).IsConcurrencyToken().HasDefaultValue(VersionedEntity.FirstVersion).ValueGeneratedNever();

    private void MapCode(PropertyBuilder code) => IgnoreCase(code.HasMaxLength(Codes.MaxLength).IsUnicode(false));
}
