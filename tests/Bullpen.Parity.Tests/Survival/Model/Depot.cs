using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace Bullpen.Parity.Tests.Survival.Model;

/// <summary>A model with every kind of key, index and relationship by which a query can be held to some rows of a table.</summary>
public sealed class Depot(DbContextOptions<Depot> options) : DbContext(options)
{
    public int TenantId { get; set; } = 1;

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder) =>
        configurationBuilder.Properties<Serial>().HaveConversion<SerialConverter>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var ignoreCase = Database.IsSqlite() ? "NOCASE" : "utf8mb4_0900_ai_ci";
        if (Database.IsNpgsql())
        {
            ignoreCase = "ignore_case";
            modelBuilder.HasCollation(ignoreCase, locale: "und-u-ks-level2", provider: "icu", deterministic: false);
        }

        modelBuilder.Entity<District>().Property(d => d.Id).UseCollation(ignoreCase);
        modelBuilder.Entity<Owner>(owner =>
        {
            owner.ToTable("Owner").HasIndex(o => o.Code).IsUnique();
            owner.HasIndex(o => o.Zone);
            owner.Property(o => o.DistrictId).UseCollation(ignoreCase);
            owner.HasOne(o => o.District).WithMany(d => d.Owners).OnDelete(DeleteBehavior.SetNull);
            owner.OwnsOne(o => o.Place).HasIndex(p => p.Street);
            owner.Navigation(o => o.Place).IsRequired();
            owner.HasOne(o => o.Blurb).WithOne(b => b.Owner).HasForeignKey<Blurb>(b => b.Id);
            owner.HasOne(o => o.Card).WithOne(c => c.Owner).HasForeignKey<Card>(c => c.OwnerId).OnDelete(DeleteBehavior.SetNull);
            owner.HasMany(o => o.Notes).WithOne(n => n.Owner).OnDelete(DeleteBehavior.SetNull);
            owner.HasMany(o => o.People).WithOne(p => p.Owner).OnDelete(DeleteBehavior.Cascade);
        });
        modelBuilder.Entity<Blurb>().ToTable("Owner");
        modelBuilder.Entity<Card>().OwnsMany(c => c.Visits).Property(v => v.Id).ValueGeneratedNever();
        modelBuilder.Entity<Item>(item =>
        {
            item.HasIndex(i => i.Zone);
            item.HasIndex(i => i.Tier);
            item.HasIndex(i => new { i.Grade, i.Rank });
            item.Property(i => i.Zone).HasDefaultValue(2);
            item.Property(i => i.Grade).HasConversion<string>();
            item.Property(i => i.Tier).HasComputedColumnSql("4 - \"Rank\"", stored: true);
            item.HasOne(i => i.Parent).WithMany(i => i.Children).OnDelete(DeleteBehavior.SetNull);
            item.HasOne(i => i.Keeper).WithMany(p => p.Kept).OnDelete(DeleteBehavior.SetNull);
            item.HasMany(i => i.Labels).WithMany(l => l.Items).UsingEntity<ItemLabel>();
        });
        modelBuilder.Entity<Part>(part =>
        {
            part.HasKey(p => new { p.ItemId, p.Number });
            part.HasOne(p => p.Maker).WithMany().OnDelete(DeleteBehavior.SetNull);
        });
        modelBuilder.Entity<Mark>(mark =>
        {
            mark.HasOne(m => m.Part).WithMany(p => p.Marks).OnDelete(DeleteBehavior.Cascade);
            mark.HasOne(m => m.Label).WithMany(l => l.Marks).HasPrincipalKey(l => l.Code).OnDelete(DeleteBehavior.SetNull);
        });
        modelBuilder.Entity<Label>().HasQueryFilter(l => l.TenantId == TenantId).HasIndex(l => l.TenantId);

        modelBuilder.Entity<Note>().HasQueryFilter(n => n.Rank != 3);
        modelBuilder.Entity<Alert>().HasOne(a => a.Item).WithMany().OnDelete(DeleteBehavior.Cascade);
        modelBuilder.Entity<Person>().UseTptMappingStrategy();
        modelBuilder.Entity<Chief>(chief =>
        {
            chief.HasIndex(c => c.Zone);
            chief.Property(c => c.DistrictId).UseCollation(ignoreCase);
            chief.HasOne(c => c.District).WithMany().OnDelete(DeleteBehavior.SetNull);
        });
        modelBuilder.Entity<Vehicle>().UseTpcMappingStrategy();
        modelBuilder.Entity<Truck>();
        modelBuilder.Entity<Boat>();

        // Only owners and items may get their keys from the database.
        foreach (var type in (Type[])[typeof(Card), typeof(Mark), typeof(Note), typeof(Person), typeof(Vehicle)])
        {
            modelBuilder.Entity(type).Property("Id").ValueGeneratedNever();
        }
    }

    private sealed class SerialConverter() : ValueConverter<Serial, long>(id => id.Number * 10L, stored => new Serial((int)(stored / 10)));
}
