namespace Bullpen.Benchmarks.Mixed;

/// <summary>The shop's pages, each a few reads about one popular key.</summary>
internal sealed class Pages(ShopKeys keys, ShopSize size)
{
    private const string ByKey = "By key or unique index";
    private const string ByList = "By a list of keys";
    private const string Children = "Children";
    private const string Joined = "Children with a principal";
    private const string Aggregate = "Aggregate of children";
    private const string Tenant = "Under a tenant's filter";
    private const string Missing = "No such row";

    public static List<string> Shapes { get; } = [ByKey, ByList, Children, Joined, Aggregate, Tenant, Missing];

    public IEnumerable<(int Weight, Func<Read[]> Make)> All =>
    [
        (5, () => ProductPage(keys.Products.Popular())),
        (1, () => MoreReviews(keys.Products.Popular())),
        (2, () => CategoryPage(keys.Categories.Popular())),
        (2, () => BrandPage(keys.Brands.Popular())),
        (3, () => Basket(keys.Customers.Popular())),
        (2, () => Account(keys.Customers.Popular())),
        (2, () => OrderPage(keys.Orders.Popular())),
        (2, () => Storefront(keys.Tenants.Popular())),
        (2, () => DeadEnds(keys.Customers.Popular())),
    ];

    public static string EmailOf(int customer) => $"user{customer}@example.com";

    public static List<int> BasketOf(int customer, ShopSize size) =>
        [.. Enumerable.Range(1, 2 + (customer % 4)).Select(item => (customer * 31 * item % size.Products) + 1)];

    private static Read[] ProductPage(int id) =>
    [
        new(ByKey, "Product with its category", id, db => db.Products.Include(p => p.Category).SingleOrDefault(p => p.Id == id)),
        new(Joined, "Latest reviews with their authors", id, db => db.Reviews
            .Where(r => r.ProductId == id)
            .OrderByDescending(r => r.Id)
            .Take(5)
            .Select(r => new { r.Stars, r.Text, Author = r.Customer.Name })
            .ToList()),
        new(Aggregate, "Average stars", id, db => db.Reviews.Where(r => r.ProductId == id).Average(r => (double?)r.Stars)),
    ];

    private static Read[] MoreReviews(int id)
    {
        var sku = $"sku-{id}";
        return
        [
            new(ByKey, "Product's name by SKU", id, db => db.Products.Where(p => p.Sku == sku).Select(p => new { p.Id, p.Name }).Single()),
            new(Children, "Second page of good reviews", id, db => db.Reviews
                .AsNoTracking()
                .Where(r => r.ProductId == id && r.Stars >= 2)
                .OrderByDescending(r => r.Stars)
                .ThenBy(r => r.Id)
                .Skip(3)
                .Take(3)
                .ToList()),
            new(Aggregate, "Number of reviews", id, db => db.Reviews.Count(r => r.ProductId == id)),
        ];
    }

    private static Read[] CategoryPage(int id) =>
    [
        new(ByKey, "Category by Find", id, db => db.Categories.Find(id)),
        new(Children, "Cheapest products of a category", id, db => db.Products
            .Where(p => p.CategoryId == id)
            .OrderBy(p => p.Price)
            .ThenBy(p => p.Id)
            .Take(10)
            .Select(p => new { p.Id, p.Name, p.Price })
            .ToList()),
    ];

    private static Read[] BrandPage(int id)
    {
        var brand = $"brand-{id}";
        return
        [
            new(Children, "Products of a brand", id, db => db.Products
                .AsNoTracking()
                .Where(p => p.Brand == brand && p.Stock > 0)
                .OrderBy(p => p.Id)
                .ToList()),
            new(Aggregate, "Review counts of a brand, as a subquery", id, db => db.Products
                .Where(p => p.Brand == brand)
                .OrderBy(p => p.Id)
                .Select(p => new { p.Name, Reviews = p.Reviews.Count })
                .ToList()),
        ];
    }

    private static Read[] Account(int id)
    {
        var email = EmailOf(id);
        return
        [
            new(ByKey, "Customer by email", id, db => db.Customers.FirstOrDefault(c => c.Email == email)),
            new(Children, "Latest orders with their lines", id, db => LatestOrders(db, id).ToList()),
            new(Children, "The same, split", id, db => LatestOrders(db, id).AsNoTracking().AsSplitQuery().ToList()),
            new(Aggregate, "Any unpaid order", id, db => db.Orders.Any(o => o.CustomerId == id && o.Status == OrderStatus.Placed)),
        ];
    }

    private static IQueryable<Order> LatestOrders(Shop db, int customer) =>
        db.Orders.Include(o => o.Lines).Where(o => o.CustomerId == customer).OrderByDescending(o => o.PlacedOn).Take(5);

    private static Read[] OrderPage(int id) =>
    [
        new(ByKey, "Order with its lines, unless cancelled", id, db => db.Orders
            .Include(o => o.Lines)
            .FirstOrDefault(o => o.Id == id && o.Status != OrderStatus.Cancelled)),
        new(Joined, "Lines with their products", id, db => db.Lines
            .AsNoTracking()
            .Include(l => l.Product)
            .Where(l => l.OrderId == id)
            .OrderBy(l => l.Id)
            .ToList()),
        new(Aggregate, "Order's total", id, db => db.Lines.Where(l => l.OrderId == id).Sum(l => l.Quantity * l.Price)),
    ];

    private static Read[] Storefront(int tenant) =>
    [
        new(Tenant, "Best promotions", tenant, db =>
        {
            db.TenantId = tenant;
            return db.Promotions.OrderByDescending(p => p.Percent).ThenBy(p => p.Id).Take(5).ToList();
        }),
        new(Tenant, "Number of large promotions", tenant, db =>
        {
            db.TenantId = tenant;
            return db.Promotions.Count(p => p.Percent >= 20);
        }),
    ];

    private Read[] Basket(int customer)
    {
        var ids = BasketOf(customer, size);
        return
        [
            new(ByKey, "Customer exists", customer, db => db.Customers.Any(c => c.Id == customer)),
            new(ByList, "Products in a basket", customer, db => db.Products.Where(p => ids.Contains(p.Id)).OrderBy(p => p.Id).ToList()),
        ];
    }

    // These keys lie just past the first rows, so that later inserts do take some of them.
    private Read[] DeadEnds(int offset)
    {
        var email = EmailOf(size.Customers + offset);
        var product = size.Products + offset;
        return
        [
            new(Missing, "Is an email taken", offset, db => db.Customers.Any(c => c.Email == email)),
            new(Missing, "Unknown product", offset, db => db.Products.Include(p => p.Category).FirstOrDefault(p => p.Id == product)),
        ];
    }
}
