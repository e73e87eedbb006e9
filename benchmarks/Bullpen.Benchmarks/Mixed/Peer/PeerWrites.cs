using NHibernate;

namespace Bullpen.Benchmarks.Mixed.Peer;

/// <summary>
/// NHibernate's form of each of the <see cref="Writes"/>. All work on loaded entities: NHibernate has no stubs,
/// and its bulk statements would empty whole regions.
/// </summary>
internal sealed class PeerWrites(ISession session)
{
    public T Get<T>(int id) => session.Get<T>(id);

    /// <summary>For a change that depends on the stored value, and must be as safe as one statement.</summary>
    public T Lock<T>(int id) => session.Get<T>(id, LockMode.Upgrade);

    /// <summary>Reads nothing until a member is used, and then loads in batches.</summary>
    public T Refer<T>(int id) => session.Load<T>(id);

    public void Add(PeerRow row) => session.Save(row);

    public void Delete<T>(params int[] ids) => Array.ForEach(Array.ConvertAll(ids, Refer<T>), row => session.Delete(row));

    public PeerPromotion Promotion(int tenant, int id) => session.ForTenant(tenant).Query<PeerPromotion>().Single(p => p.Id == id);

    public void DeletePromotion(int tenant, int id) => session.Delete(Promotion(tenant, id));

    public void PlaceOrder(int customer, int placedOn, List<int> products)
    {
        var order = new PeerOrder { Customer = Refer<PeerCustomer>(customer), PlacedOn = placedOn };
        order.Lines = products.ConvertAll(
            id => new PeerLine { Order = order, Product = Refer<PeerProduct>(id), Quantity = 1, Price = 100 });
        Add(order);
    }

    public void AddReview(int product, int customer, int stars, string text) =>
        Add(new PeerReview { Product = Refer<PeerProduct>(product), Customer = Refer<PeerCustomer>(customer), Stars = stars, Text = text });

    public void AddProduct(int id, string brand, int price, int category) => Add(new PeerProduct
    {
        Sku = $"sku-{id}",
        Name = $"Product {id}",
        Brand = brand,
        Price = price,
        Stock = 1000,
        Category = Refer<PeerCategory>(category),
    });

    public void AdvanceOrder(int id)
    {
        var order = Get<PeerOrder>(id);
        order.Status = Writes.After(order.Status);
    }

    public void ReplaceCustomer(int id, string name)
    {
        var customer = Get<PeerCustomer>(id);
        customer.Name = name;
        customer.Visits = 0;
    }

    // Through its owner, or the cached collection would still list it.
    public void DeleteLine(int id)
    {
        var line = Get<PeerLine>(id);
        line.Order.Lines.Remove(line);
    }

    public void ShipOrders(List<int> ids) => ids.ConvertAll(Refer<PeerOrder>).ForEach(order => order.Status = OrderStatus.Shipped);
}
