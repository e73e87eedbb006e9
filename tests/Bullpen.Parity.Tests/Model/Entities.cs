namespace Bullpen.Parity.Tests.Model;

/// <summary>An entity with a key of its own. Owned references, complex types and JSON types are not rows.</summary>
public abstract class Row
{
    public override string ToString() => $"{GetType().Name}({string.Join(", ", Members.KeyOf(this))})";
}

public readonly record struct Sku(string Text);

public enum Status
{
    Draft,
    Placed,
    Paid,
    Sent,
    Returned,
}

[PrimaryKey(nameof(Id))]
public sealed class Category : Row
{
    public int Id { get; set; }
    public string Name { get; set; }
    public Specs Specs { get; set; }
    public int? ParentId { get; set; }
    public Category Parent { get; set; }
    public List<Category> Children { get; set; } = [];
    public List<Product> Products { get; set; } = [];
}

[PrimaryKey(nameof(Id))]
public sealed class Product : Row
{
    public Sku Id { get; set; }
    public string Code { get; set; }
    public decimal Price { get; set; }
    public int Secrecy { get; set; }
    public byte[] Photo { get; set; }
    public List<int> Ratings { get; set; }
    public Dimensions Size { get; set; }
    public Leaflet Leaflet { get; set; }
    public int CategoryId { get; set; }
    public Category Category { get; set; }
    public List<Tag> Tags { get; set; } = [];
    public List<OrderLine> Lines { get; set; } = [];
}

public sealed class Dimensions
{
    public int Width { get; set; }
    public double? Weight { get; set; }
}

public sealed class Specs
{
    public string Colour { get; set; }
    public List<Part> Parts { get; set; } = [];
}

public sealed class Part
{
    public int Count { get; set; }
}

[PrimaryKey(nameof(Id))]
public sealed class Leaflet : Row
{
    public Sku Id { get; set; }
    public string Text { get; set; }
    public int Pages { get; set; }
    public Product Product { get; set; }
}

[PrimaryKey(nameof(Id))]
public sealed class Tag : Row
{
    public Guid Id { get; set; }
    public string Name { get; set; }
    public bool IsHidden { get; set; }
    public List<Product> Products { get; set; } = [];
}

[PrimaryKey(nameof(Id))]
public sealed class Customer : Row
{
    public int Id { get; set; }
    public string Name { get; set; }
    public Address Address { get; set; }
    public Preferences Preferences { get; set; }
    public List<Phone> Phones { get; set; } = [];
    public List<Order> Orders { get; set; } = [];
}

public sealed class Address
{
    public string City { get; set; }
    public int Floor { get; set; }
}

public sealed class Preferences
{
    public string Language { get; set; }
    public bool WantsNews { get; set; }
}

[PrimaryKey(nameof(Id))]
public sealed class Phone : Row
{
    public int Id { get; set; }
    public string Number { get; set; }
}

[PrimaryKey(nameof(Id))]
public sealed class Order : Row
{
    public int Id { get; set; }
    public DateTime Placed { get; set; }
    public Status Status { get; set; }
    public int Version { get; set; }
    public int CustomerId { get; set; }
    public Customer Customer { get; set; }
    public int? SellerId { get; set; }
    public Employee Seller { get; set; }
    public List<OrderLine> Lines { get; set; } = [];
    public List<Payment> Payments { get; set; } = [];
}

[PrimaryKey(nameof(OrderId), nameof(Number))]
public sealed class OrderLine : Row
{
    public int OrderId { get; set; }
    public int Number { get; set; }
    public int Quantity { get; set; }
    public Sku ProductId { get; set; }
    public Order Order { get; set; }
    public Product Product { get; set; }
}
