namespace Bullpen.Benchmarks.Mixed;

/// <summary>A model that knows nothing of the cache.</summary>
internal sealed class Shop(DbContextOptions<Shop> options) : DbContext(options)
{
    public int TenantId { get; set; }

    public DbSet<Category> Categories => Set<Category>();

    public DbSet<Product> Products => Set<Product>();

    public DbSet<Customer> Customers => Set<Customer>();

    public DbSet<Order> Orders => Set<Order>();

    public DbSet<OrderLine> Lines => Set<OrderLine>();

    public DbSet<Review> Reviews => Set<Review>();

    public DbSet<Promotion> Promotions => Set<Promotion>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Promotion>().HasQueryFilter(promotion => promotion.TenantId == TenantId);
    }
}

internal abstract class Row
{
    public int Id { get; set; }
}

internal sealed class Category : Row
{
    public string Name { get; set; } = "";
}

[Index(nameof(Sku), IsUnique = true)]
[Index(nameof(Brand))]
internal sealed class Product : Row
{
    public string Sku { get; set; } = "";

    public string Name { get; set; } = "";

    public string Brand { get; set; } = "";

    public int Price { get; set; }

    public int Stock { get; set; }

    public int CategoryId { get; set; }

    public Category Category { get; set; } = null!;

    public List<Review> Reviews { get; } = [];
}

[Index(nameof(Email), IsUnique = true)]
internal sealed class Customer : Row
{
    public string Email { get; set; } = "";

    public string Name { get; set; } = "";

    public int Visits { get; set; }

    public List<Order> Orders { get; } = [];
}

public enum OrderStatus
{
    Placed,
    Paid,
    Shipped,
    Cancelled,
}

internal sealed class Order : Row
{
    public int CustomerId { get; set; }

    public Customer Customer { get; set; } = null!;

    public OrderStatus Status { get; set; }

    public int PlacedOn { get; set; }

    public List<OrderLine> Lines { get; } = [];
}

internal sealed class OrderLine : Row
{
    public int OrderId { get; set; }

    public int ProductId { get; set; }

    public Product Product { get; set; } = null!;

    public int Quantity { get; set; }

    public int Price { get; set; }
}

internal sealed class Review : Row
{
    public int ProductId { get; set; }

    public int CustomerId { get; set; }

    public Customer Customer { get; set; } = null!;

    public int Stars { get; set; }

    public string Text { get; set; } = "";
}

[Index(nameof(TenantId))]
internal sealed class Promotion : Row
{
    public int TenantId { get; set; }

    public string Title { get; set; } = "";

    public int Percent { get; set; }
}
