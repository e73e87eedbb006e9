using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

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
        modelBuilder.Entity<Category>().OwnsOne(c => c.Specs, specs => specs.ToJson().OwnsMany(s => s.Parts));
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
            customer.ComplexProperty(c => c.Preferences, preferences => preferences.ToJson());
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

    private sealed class SkuConverter() : ValueConverter<Sku, string>(sku => sku.Text, text => new Sku(text));
}
