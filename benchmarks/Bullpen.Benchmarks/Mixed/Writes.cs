using Bullpen.Benchmarks.Mixed.Peer;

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

    public static OrderStatus After(OrderStatus status) => status == OrderStatus.Cancelled ? OrderStatus.Placed : status + 1;

    private static Write Save(string name, Action<Shop> change, Action<PeerWrites> onPeer)
    {
        void Run(Shop db)
        {
            change(db);
            db.SaveChanges();
        }

        return new(name, Run, onPeer);
    }

    private static Write Bulk(string name, int rows, Func<Shop, int> execute, Action<PeerWrites> onPeer)
    {
        void Run(Shop db)
        {
            var written = execute(db);
            if (written != rows)
            {
                throw new InvalidOperationException($"'{name}' wrote {written} rows, and was meant to write {rows}.");
            }
        }

        return new(name, Run, onPeer);
    }

    private Write PlaceOrder()
    {
        var customer = keys.Customers.PopularLive();
        var id = keys.Orders.Add(customer);
        var products = Enumerable.Range(0, random.Next(1, 5)).Select(_ => keys.Products.Popular()).ToList();
        products.ForEach(_ => keys.Lines.Add(id));
        return Save(
            "Place an order",
            db =>
            {
                var order = new Order { CustomerId = customer, PlacedOn = id };
                order.Lines.AddRange(products.Select(product => new OrderLine { ProductId = product, Quantity = 1, Price = 100 }));
                db.Orders.Add(order);
            },
            peer => peer.PlaceOrder(customer, id, products));
    }

    private Write AddReview()
    {
        var customer = keys.Customers.PopularLive();
        var product = keys.Products.Popular();
        var stars = random.Next(1, 6);
        var text = $"Review {keys.Reviews.Add(customer)}";
        return Save(
            "Add a review",
            db => db.Add(new Review { ProductId = product, CustomerId = customer, Stars = stars, Text = text }),
            peer => peer.AddReview(product, customer, stars, text));
    }

    private Write Register()
    {
        var id = keys.Customers.Add();
        return Save(
            "Register",
            db => db.Add(new Customer { Email = Pages.EmailOf(id), Name = $"Customer {id}" }),
            peer => peer.Add(new PeerCustomer { Email = Pages.EmailOf(id), Name = $"Customer {id}" }));
    }

    private Write AddProduct()
    {
        var id = keys.Products.Add();
        var category = keys.Categories.AnyLive();
        var brand = $"brand-{keys.Brands.AnyLive()}";
        var price = random.Next(100, 1000);
        return Save(
            "Add a product",
            db => db.Add(new Product
            {
                Sku = $"sku-{id}",
                Name = $"Product {id}",
                Brand = brand,
                Price = price,
                Stock = 1000,
                CategoryId = category,
            }),
            peer => peer.AddProduct(id, brand, price, category));
    }

    private Write AddPromotion()
    {
        var tenant = keys.Tenants.Popular();
        var title = $"Promotion {keys.Promotions.Add(tenant)}";
        var percent = random.Next(50);
        return Save(
            "Add a promotion",
            db => db.Add(new Promotion { TenantId = tenant, Title = title, Percent = percent }),
            peer => peer.Add(new PeerPromotion { TenantId = tenant, Title = title, Percent = percent }));
    }

    private Write Reprice()
    {
        var id = keys.Products.Popular();
        return Save("Change a price", db => db.Products.Find(id)!.Price++, peer => peer.Get<PeerProduct>(id).Price++);
    }

    private Write SetStatus()
    {
        var id = keys.Orders.PopularLive();
        return Save(
            "Change an order's status",
            db =>
            {
                var order = db.Orders.Single(o => o.Id == id);
                order.Status = After(order.Status);
            },
            peer => peer.AdvanceOrder(id));
    }

    private Write CountVisit()
    {
        var id = keys.Customers.PopularLive();
        return Save("Count a visit", db => db.Customers.Find(id)!.Visits++, peer => peer.Get<PeerCustomer>(id).Visits++);
    }

    private Write ReplaceCustomer()
    {
        var id = keys.Customers.PopularLive();
        var name = $"Customer {random.Next()}";
        return Save(
            "Update a whole customer",
            db => db.Update(new Customer { Id = id, Email = Pages.EmailOf(id), Name = name }),
            peer => peer.ReplaceCustomer(id, name));
    }

    private Write ChangePromotion()
    {
        var id = keys.Promotions.PopularLive();
        var tenant = keys.Promotions.OwnerOf(id);
        return Save(
            "Change a promotion",
            db =>
            {
                db.TenantId = tenant;
                db.Promotions.Single(p => p.Id == id).Percent++;
            },
            peer => peer.Promotion(tenant, id).Percent++);
    }

    private Write EditReview()
    {
        var id = keys.Reviews.PopularLive();
        var stars = random.Next(1, 6);
        return Save(
            "Edit a review by a stub",
            db => db.Attach(new Review { Id = id }).Entity.Stars = stars,
            peer => peer.Get<PeerReview>(id).Stars = stars);
    }

    private Write ChangeQuantity()
    {
        var id = keys.Lines.PopularLive();
        var quantity = random.Next(1, 10);
        return Save(
            "Change a quantity by a stub",
            db => db.Attach(new OrderLine { Id = id }).Entity.Quantity = quantity,
            peer => peer.Get<PeerLine>(id).Quantity = quantity);
    }

    private Write MoveProduct()
    {
        var id = keys.Products.Popular();
        var category = keys.Categories.AnyLive();
        return Save(
            "Move a product",
            db => db.Products.Find(id)!.CategoryId = category,
            peer => peer.Get<PeerProduct>(id).Category = peer.Refer<PeerCategory>(category));
    }

    private Write MoveOrder()
    {
        var id = keys.Orders.AnyLive();
        var customer = keys.Customers.PopularLive();
        keys.Orders.Move(id, customer);
        return Save(
            "Move an order by a stub",
            db => db.Attach(new Order { Id = id }).Entity.CustomerId = customer,
            peer => peer.Get<PeerOrder>(id).Customer = peer.Refer<PeerCustomer>(customer));
    }

    private Write DeleteReview()
    {
        var id = keys.Reviews.Delete();
        return Save("Delete a review", db => db.Remove(db.Reviews.Find(id)!), peer => peer.Delete<PeerReview>(id));
    }

    private Write DeleteLine()
    {
        var id = keys.Lines.Delete();
        return Save("Delete a line by a stub", db => db.Remove(new OrderLine { Id = id }), peer => peer.DeleteLine(id));
    }

    private Write DeleteOrder()
    {
        var id = keys.Orders.Delete();
        return Save("Delete an order, and so its lines", db => db.Remove(db.Orders.Find(id)!), peer => peer.Delete<PeerOrder>(id));
    }

    private Write DeleteCustomer()
    {
        var id = keys.Customers.Delete();
        return Save(
            "Delete a customer, and so reviews, orders and lines",
            db => db.Remove(db.Customers.Find(id)!),
            peer => peer.Delete<PeerCustomer>(id));
    }

    private Write TakeFromStock()
    {
        var id = keys.Products.Popular();
        return Bulk(
            "ExecuteUpdate by key",
            rows: 1,
            db => db.Products.Where(p => p.Id == id).ExecuteUpdate(set => set.SetProperty(p => p.Stock, p => p.Stock - 1)),
            peer => peer.Lock<PeerProduct>(id).Stock--);
    }

    private Write ShipOrders()
    {
        var ids = Enumerable.Range(0, 5).Select(_ => keys.Orders.AnyLive()).Distinct().ToList();
        return Bulk(
            "ExecuteUpdate by list",
            ids.Count,
            db => db.Orders.Where(o => ids.Contains(o.Id)).ExecuteUpdate(set => set.SetProperty(o => o.Status, OrderStatus.Shipped)),
            peer => peer.ShipOrders(ids));
    }

    private Write PurgeReview()
    {
        var id = keys.Reviews.Delete();
        return Bulk(
            "ExecuteDelete by key",
            rows: 1,
            db => db.Reviews.Where(r => r.Id == id).ExecuteDelete(),
            peer => peer.Delete<PeerReview>(id));
    }

    private Write PurgePromotion()
    {
        var id = keys.Promotions.Delete();
        var tenant = keys.Promotions.OwnerOf(id);
        return Bulk(
            "ExecuteDelete by key, under a filter",
            rows: 1,
            db =>
            {
                db.TenantId = tenant;
                return db.Promotions.Where(p => p.Id == id).ExecuteDelete();
            },
            peer => peer.DeletePromotion(tenant, id));
    }

    private Write PurgeOrders()
    {
        int[] ids = [keys.Orders.Delete(), keys.Orders.Delete(), keys.Orders.Delete()];
        return Bulk(
            "ExecuteDelete of parents by list",
            ids.Length,
            db => db.Orders.Where(o => ids.Contains(o.Id)).ExecuteDelete(),
            peer => peer.Delete<PeerOrder>(ids));
    }
}
