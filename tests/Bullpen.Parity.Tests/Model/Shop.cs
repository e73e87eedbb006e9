using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using MySql.EntityFrameworkCore.Extensions;

namespace Bullpen.Parity.Tests.Model;

/// <summary>One model with every kind of mapping, and each strategy that allows updates.</summary>
public sealed class Shop(DbContextOptions<Shop> options) : DbContext(options)
{
    /// <summary>Products of a higher secrecy are filtered out.</summary>
    public int Clearance { get; set; } = int.MaxValue;

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder)
    {
        // PostgreSQL rounds to this, so what is read differs from what was written.
        configurationBuilder.Properties<decimal>().HavePrecision(10, 2);
        configurationBuilder.Properties<Status>().HaveConversion<string>();
        configurationBuilder.Properties<Sku>().HaveConversion<SkuConverter>();
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Category>().HasOne(c => c.Parent).WithMany(c => c.Children).OnDelete(DeleteBehavior.SetNull);
        MapDocuments(modelBuilder);
        modelBuilder.Entity<Product>(product =>
        {
            product.ToTable("Product").HasQueryFilter(p => p.Secrecy <= Clearance);
            product.HasIndex(p => p.Code).IsUnique();
            product.ComplexProperty(p => p.Size).IsRequired();
            product.HasOne(p => p.Leaflet).WithOne(l => l.Product).HasForeignKey<Leaflet>(l => l.Id);
            product.HasMany(p => p.Tags).WithMany(t => t.Products);
        });
        modelBuilder.Entity<Leaflet>().ToTable("Product");
        modelBuilder.Entity<Tag>().HasQueryFilter(t => !t.IsHidden);
        modelBuilder.Entity<Customer>(customer =>
        {
            customer.IsCached(CacheStrategy.Transactional).OwnsOne(c => c.Address);
            customer.OwnsMany(c => c.Phones).Property(p => p.Id).ValueGeneratedNever();
        });
        modelBuilder.Entity<Order>().IsCached(CacheStrategy.NonstrictReadWrite).Property(o => o.Version).IsConcurrencyToken();
        modelBuilder.Entity<OrderLine>().IsCached(CacheStrategy.Transactional);

        modelBuilder.Entity<Payment>().UseTphMappingStrategy();
        modelBuilder.Entity<CardPayment>();
        modelBuilder.Entity<CashPayment>();

        modelBuilder.Entity<Employee>(employee =>
        {
            employee.UseTptMappingStrategy().IsCached(CacheStrategy.Transactional);
            employee.HasMany(e => e.Sales).WithOne(o => o.Seller).OnDelete(DeleteBehavior.SetNull);
            employee.HasMany(e => e.Assets).WithOne(a => a.Keeper).OnDelete(DeleteBehavior.Cascade);
        });
        modelBuilder.Entity<Manager>();

        modelBuilder.Entity<Asset>().UseTpcMappingStrategy();
        modelBuilder.Entity<Van>();
        modelBuilder.Entity<Shelf>();

        // Only customers get their keys from the database.
        foreach (var type in (Type[])[typeof(Category), typeof(Tag), typeof(Order), typeof(Payment), typeof(Employee), typeof(Asset)])
        {
            modelBuilder.Entity(type).Property("Id").ValueGeneratedNever();
        }
    }

    private void MapDocuments(ModelBuilder modelBuilder)
    {
        if (!Database.IsMySql())
        {
            modelBuilder.Entity<Category>().OwnsOne(c => c.Specs, specs => specs.ToJson().OwnsMany(s => s.Parts));
            modelBuilder.Entity<Customer>().ComplexProperty(c => c.Preferences, preferences => preferences.ToJson());
            return;
        }

        // Two codes differ only in case.
        modelBuilder.Entity<Product>().Property(p => p.Code).ForMySQLHasCollation("utf8mb4_0900_bin");

        // Its provider maps neither JSON columns nor lists of values.
        modelBuilder.Entity<Category>().OwnsOne(c => c.Specs, specs => specs.ToTable("Specs").OwnsMany(s => s.Parts, parts =>
        {
            parts.WithOwner().HasForeignKey("CategoryId");
            parts.Property(p => p.Count).ValueGeneratedNever();
            parts.HasKey("CategoryId", nameof(Part.Count));
        }));
        modelBuilder.Entity<Customer>().ComplexProperty(c => c.Preferences).IsRequired();
        modelBuilder.Entity<Product>().Property(p => p.Ratings).HasConversion(
            ratings => string.Join(',', ratings),
            text => text.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(int.Parse).ToList(),
            new ValueComparer<List<int>>((a, b) => a.SequenceEqual(b), ratings => ratings.Count, ratings => ratings.ToList()));
    }

    private sealed class SkuConverter() : ValueConverter<Sku, string>(sku => sku.Text, text => new Sku(text));
}
