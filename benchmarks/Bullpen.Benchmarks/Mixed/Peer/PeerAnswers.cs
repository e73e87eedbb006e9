namespace Bullpen.Benchmarks.Mixed.Peer;

/// <summary>Copies NHibernate's entities to EF's classes, for comparison. That also loads what is lazy, as a page would.</summary>
internal static class PeerAnswers
{
    public static Category Copy(this PeerCategory row) => new() { Id = row.Id, Name = row.Name };

    public static Customer Copy(this PeerCustomer row) => new() { Id = row.Id, Email = row.Email, Name = row.Name, Visits = row.Visits };

    public static Promotion Copy(this PeerPromotion row) =>
        new() { Id = row.Id, TenantId = row.TenantId, Title = row.Title, Percent = row.Percent };

    public static Review Copy(this PeerReview row) =>
        new() { Id = row.Id, ProductId = row.Product.Id, CustomerId = row.Customer.Id, Stars = row.Stars, Text = row.Text };

    public static OrderLine Copy(this PeerLine row) =>
        new() { Id = row.Id, OrderId = row.Order.Id, ProductId = row.Product.Id, Quantity = row.Quantity, Price = row.Price };

    public static Product Copy(this PeerProduct row) => new()
    {
        Id = row.Id,
        Sku = row.Sku,
        Name = row.Name,
        Brand = row.Brand,
        Price = row.Price,
        Stock = row.Stock,
        CategoryId = row.Category.Id,
    };

    public static Product WithCategory(this PeerProduct row)
    {
        var product = row.Copy();
        product.Category = row.Category.Copy();
        return product;
    }

    public static OrderLine WithProduct(this PeerLine row)
    {
        var line = row.Copy();
        line.Product = row.Product.Copy();
        return line;
    }

    public static Order WithLines(this PeerOrder row)
    {
        var order = new Order { Id = row.Id, CustomerId = row.Customer.Id, Status = row.Status, PlacedOn = row.PlacedOn };
        order.Lines.AddRange(row.Lines.Select(Copy));
        return order;
    }
}
