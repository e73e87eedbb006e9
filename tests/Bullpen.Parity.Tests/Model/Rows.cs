namespace Bullpen.Parity.Tests.Model;

/// <summary>Makes rows by number. Numbers 1 to 3 are seeded, so 4 is free.</summary>
internal static class Rows
{
    private const int Seeded = 3;

    public static Type[] Types { get; } =
    [
        typeof(Category), typeof(Product), typeof(Leaflet), typeof(Tag), typeof(Customer), typeof(Order), typeof(OrderLine),
        typeof(Payment), typeof(CardPayment), typeof(Employee), typeof(Manager), typeof(Asset), typeof(Van),
    ];

    /// <summary>A row with this key, whose other values follow from <paramref name="variety"/>.</summary>
    public static Row Make(Type type, int key, int variety)
    {
        var row = (Row)Activator.CreateInstance(Concrete(type, key));
        foreach (var path in Members.Scalars(row.GetType()))
        {
            path.Set(row, Values.Of(path.Type, variety));
        }

        var keys = Members.Key(type);
        int[] numbers = keys.Length == 1 ? [key] : [(key + 1) / 2, 2 - (key % 2)];
        foreach (var (part, number) in keys.Zip(numbers))
        {
            part.SetValue(row, Values.Of(part.PropertyType, number));
        }

        (row as Product)?.Code = Values.Of<string>(key);
        (row as Category)?.Specs.Parts = [.. Enumerable.Range(1, variety).Select(count => new Part { Count = count })];
        (row as Customer)?.Phones.Add(new Phone { Id = key, Number = Values.Of<string>(variety) });
        return row;
    }

    public static object[] Key(Type type, int number) => Members.KeyOf(Make(type, number, 0));

    /// <summary>Replaces the database's rows with the seeded ones.</summary>
    public static void Reset(Shop db)
    {
        // Every other table empties by cascade.
        db.Database.ExecuteSqlRaw("""DELETE FROM "Category"; DELETE FROM "Tag"; DELETE FROM "Customer"; DELETE FROM "Van"; DELETE FROM "Shelf"; DELETE FROM "Employee";""");
        db.Database.ExecuteSqlRaw(db.Database switch
        {
            var database when database.IsSqlite() => "DELETE FROM sqlite_sequence",
            var database when database.IsNpgsql() => """ALTER TABLE "Customer" ALTER "Id" RESTART WITH 4""",
            _ => "ALTER TABLE Customer AUTO_INCREMENT = 4",
        });

        // Rows 1 and 2 share their parents, and row 3 has others.
        var rows = Types.Where(type => type.BaseType == typeof(Row))
            .SelectMany(type => Enumerable.Range(1, Seeded).Select(key => Make(type, key, key == Seeded ? 2 : 1)))
            .ToList();
        var (products, tags) = (rows.OfType<Product>().ToList(), rows.OfType<Tag>().ToList());
        rows.OfType<Category>().First().ParentId = null;
        products[0].Tags = [tags[0], tags[1]];
        products[1].Tags = [tags[1], tags[2]];
        products[1].Secrecy = 3;
        tags[2].IsHidden = true;
        db.AddRange(rows);
        db.SaveChanges();
    }

    private static Type Concrete(Type type, int key) =>
        type == typeof(Payment) ? key % 2 == 1 ? typeof(CardPayment) : typeof(CashPayment)
        : type == typeof(Asset) ? key % 2 == 1 ? typeof(Van) : typeof(Shelf)
        : type == typeof(Employee) && key % 2 == 1 ? typeof(Manager)
        : type;
}
