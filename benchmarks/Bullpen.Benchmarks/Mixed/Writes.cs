namespace Bullpen.Benchmarks.Mixed;

/// <summary>The shop's writes. Keys and values are chosen beforehand, so that a write does the same on any copy of the database.</summary>
internal sealed class Writes(ShopKeys keys, Random random)
{
    /// <summary>The weights are per cent.</summary>
    public IEnumerable<(int Weight, Func<Write> Make)> All =>
    [
        (14, PlaceOrder),
        (8, AddReview),
        (4, Register),
        (2, AddProduct),
        (4, AddPromotion),
        (6, Reprice),
        (8, SetStatus),
        (6, CountVisit),
        (2, ReplaceCustomer),
        (2, ChangePromotion),
        (5, EditReview),
        (5, ChangeQuantity),
        (2, MoveProduct),
        (2, MoveOrder),
        (4, DeleteReview),
        (4, DeleteLine),
        (3, DeleteOrder),
        (1, DeleteCustomer),
        (7, TakeFromStock),
        (4, ShipOrders),
        (3, PurgeReview),
        (2, PurgePromotion),
        (2, PurgeOrders),
    ];

    private static Write Save(string name, Action<Shop> change) => new(name, db =>
    {
        change(db);
        db.SaveChanges();
    });

    private static Write Bulk(string name, int rows, Func<Shop, int> execute) => new(name, db =>
    {
        var written = execute(db);
        if (written != rows)
        {
            throw new InvalidOperationException($"'{name}' wrote {written} rows, and was meant to write {rows}.");
        }
    });

    private Write PlaceOrder()
    {
        var customer = keys.Customers.PopularLive();
        var id = keys.Orders.Add(customer);
        var products = Enumerable.Range(0, random.Next(1, 5)).Select(_ => keys.Products.Popular()).ToList();
        products.ForEach(_ => keys.Lines.Add(id));
        return Save("Place an order", db =>
        {
            var order = new Order { CustomerId = customer, PlacedOn = id };
            order.Lines.AddRange(products.Select(product => new OrderLine { ProductId = product, Quantity = 1, Price = 100 }));
            db.Orders.Add(order);
        });
    }

    private Write AddReview()
    {
        var customer = keys.Customers.PopularLive();
        var product = keys.Products.Popular();
        var stars = random.Next(1, 6);
        var text = $"Review {keys.Reviews.Add(customer)}";
        return Save("Add a review", db => db.Add(new Review { ProductId = product, CustomerId = customer, Stars = stars, Text = text }));
    }

    private Write Register()
    {
        var id = keys.Customers.Add();
        return Save("Register", db => db.Add(new Customer { Email = Pages.EmailOf(id), Name = $"Customer {id}" }));
    }

    private Write AddProduct()
    {
        var id = keys.Products.Add();
        var category = keys.Categories.AnyLive();
        var brand = $"brand-{keys.Brands.AnyLive()}";
        var price = random.Next(100, 1000);
        return Save("Add a product", db => db.Add(
            new Product { Sku = $"sku-{id}", Name = $"Product {id}", Brand = brand, Price = price, Stock = 1000, CategoryId = category }));
    }

    private Write AddPromotion()
    {
        var tenant = keys.Tenants.Popular();
        var title = $"Promotion {keys.Promotions.Add(tenant)}";
        var percent = random.Next(50);
        return Save("Add a promotion", db => db.Add(new Promotion { TenantId = tenant, Title = title, Percent = percent }));
    }

    private Write Reprice()
    {
        var id = keys.Products.Popular();
        return Save("Change a price", db => db.Products.Find(id)!.Price++);
    }

    private Write SetStatus()
    {
        var id = keys.Orders.PopularLive();
        return Save("Change an order's status", db =>
        {
            var order = db.Orders.Single(o => o.Id == id);
            order.Status = order.Status == OrderStatus.Cancelled ? OrderStatus.Placed : order.Status + 1;
        });
    }

    private Write CountVisit()
    {
        var id = keys.Customers.PopularLive();
        return Save("Count a visit", db => db.Customers.Find(id)!.Visits++);
    }

    private Write ReplaceCustomer()
    {
        var id = keys.Customers.PopularLive();
        var name = $"Customer {random.Next()}";
        return Save("Update a whole customer", db => db.Update(new Customer { Id = id, Email = Pages.EmailOf(id), Name = name }));
    }

    private Write ChangePromotion()
    {
        var id = keys.Promotions.PopularLive();
        var tenant = keys.Promotions.OwnerOf(id);
        return Save("Change a promotion", db =>
        {
            db.TenantId = tenant;
            db.Promotions.Single(p => p.Id == id).Percent++;
        });
    }

    private Write EditReview()
    {
        var id = keys.Reviews.PopularLive();
        var stars = random.Next(1, 6);
        return Save("Edit a review by a stub", db => db.Attach(new Review { Id = id }).Entity.Stars = stars);
    }

    private Write ChangeQuantity()
    {
        var id = keys.Lines.PopularLive();
        var quantity = random.Next(1, 10);
        return Save("Change a quantity by a stub", db => db.Attach(new OrderLine { Id = id }).Entity.Quantity = quantity);
    }

    private Write MoveProduct()
    {
        var id = keys.Products.Popular();
        var category = keys.Categories.AnyLive();
        return Save("Move a product", db => db.Products.Find(id)!.CategoryId = category);
    }

    private Write MoveOrder()
    {
        var id = keys.Orders.AnyLive();
        var customer = keys.Customers.PopularLive();
        keys.Orders.Move(id, customer);
        return Save("Move an order by a stub", db => db.Attach(new Order { Id = id }).Entity.CustomerId = customer);
    }

    private Write DeleteReview()
    {
        var id = keys.Reviews.Delete();
        return Save("Delete a review", db => db.Remove(db.Reviews.Find(id)!));
    }

    private Write DeleteLine()
    {
        var id = keys.Lines.Delete();
        return Save("Delete a line by a stub", db => db.Remove(new OrderLine { Id = id }));
    }

    private Write DeleteOrder()
    {
        var id = keys.Orders.Delete();
        return Save("Delete an order, and so its lines", db => db.Remove(db.Orders.Find(id)!));
    }

    private Write DeleteCustomer()
    {
        var id = keys.Customers.Delete();
        return Save("Delete a customer, and so reviews, orders and lines", db => db.Remove(db.Customers.Find(id)!));
    }

    private Write TakeFromStock()
    {
        var id = keys.Products.Popular();
        return Bulk("ExecuteUpdate by key", rows: 1, db =>
            db.Products.Where(p => p.Id == id).ExecuteUpdate(set => set.SetProperty(p => p.Stock, p => p.Stock - 1)));
    }

    private Write ShipOrders()
    {
        var ids = Enumerable.Range(0, 5).Select(_ => keys.Orders.AnyLive()).Distinct().ToList();
        return Bulk("ExecuteUpdate by list", ids.Count, db =>
            db.Orders.Where(o => ids.Contains(o.Id)).ExecuteUpdate(set => set.SetProperty(o => o.Status, OrderStatus.Shipped)));
    }

    private Write PurgeReview()
    {
        var id = keys.Reviews.Delete();
        return Bulk("ExecuteDelete by key", rows: 1, db => db.Reviews.Where(r => r.Id == id).ExecuteDelete());
    }

    private Write PurgePromotion()
    {
        var id = keys.Promotions.Delete();
        var tenant = keys.Promotions.OwnerOf(id);
        return Bulk("ExecuteDelete by key, under a filter", rows: 1, db =>
        {
            db.TenantId = tenant;
            return db.Promotions.Where(p => p.Id == id).ExecuteDelete();
        });
    }

    private Write PurgeOrders()
    {
        int[] ids = [keys.Orders.Delete(), keys.Orders.Delete(), keys.Orders.Delete()];
        return Bulk("ExecuteDelete of parents by list", ids.Length, db => db.Orders.Where(o => ids.Contains(o.Id)).ExecuteDelete());
    }
}
