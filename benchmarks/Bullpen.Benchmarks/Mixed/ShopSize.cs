namespace Bullpen.Benchmarks.Mixed;

/// <summary>How many rows the shop starts with, how long the load is, and how many entries a region may keep.</summary>
/// <remarks>Row <c>i</c> starts with the owner <c>i % owners + 1</c>, which <see cref="ShopKeys"/> relies on.</remarks>
internal sealed record ShopSize(int Products, int Operations, int MaxEntries)
{
    public static ShopSize Quick { get; } = new(Products: 500, Operations: 12_000, MaxEntries: 10_000);

    public static ShopSize Large { get; } = new(Products: 50_000, Operations: 120_000, MaxEntries: 100_000);

    public int Categories => Products / 25;

    public int Brands => Products / 10;

    public int Tenants => Products / 10;

    public int Customers => Products;

    public int Orders => 3 * Products;

    public int Lines => 3 * Orders;

    public int Reviews => 5 * Products;

    public int Promotions => Products;

    public int Rows => Categories + Products + Customers + Orders + Lines + Reviews + Promotions;

    public void Fill(Shop db)
    {
        db.Database.EnsureCreated();
        db.Database.SetCommandTimeout(600);
        Insert(db, "Categories", Categories, "Name", "'Category ' || i");
        Insert(
            db,
            "Products",
            Products,
            "Sku Name Brand Price Stock CategoryId",
            $"'sku-' || i, 'Product ' || i, 'brand-' || (i % {Brands} + 1), 100 + i * 37 % 900, 1000, i % {Categories} + 1");
        Insert(db, "Customers", Customers, "Email Name Visits", "'user' || i || '@example.com', 'Customer ' || i, 0");
        Insert(db, "Orders", Orders, "CustomerId Status PlacedOn", $"i % {Customers} + 1, i % 7 % 4, i");
        Insert(
            db,
            "Lines",
            Lines,
            "OrderId ProductId Quantity Price",
            $"i % {Orders} + 1, i / 9 % {Products} + 1, i % 7 + 1, 100 + i % 900");
        Insert(
            db,
            "Reviews",
            Reviews,
            "ProductId CustomerId Stars Text",
            $"i / 5 % {Products} + 1, i % {Customers} + 1, i % 11 % 5 + 1, 'Review ' || i");
        Insert(db, "Promotions", Promotions, "TenantId Title Percent", $"i % {Tenants} + 1, 'Promotion ' || i, i % 47");
        db.Database.ExecuteSqlRaw("ANALYZE");
    }

    // The database gives the keys, which so count up from 1 and go on from there.
    private static void Insert(Shop db, string table, int rows, string columns, string values)
    {
        var sql = $"""
            WITH RECURSIVE numbers(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM numbers WHERE i < {rows})
            INSERT INTO "{table}" ("{columns.Replace(" ", "\", \"", StringComparison.Ordinal)}") SELECT {values} FROM numbers
            """;
        db.Database.ExecuteSqlRaw(sql);
    }
}
