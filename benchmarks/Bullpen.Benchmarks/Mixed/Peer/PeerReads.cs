using NHibernate;
using NHibernate.Criterion;
using NHibernate.Linq;

namespace Bullpen.Benchmarks.Mixed.Peer;

/// <summary>
/// NHibernate's form of each read in <see cref="Pages"/>. Any write to a table invalidates its cached queries,
/// so a read goes by key, natural key or cached collection wherever it can.
/// </summary>
internal sealed class PeerReads(ISession session, ShopSize size)
{
    public object? Run(string name, int id) => name switch
    {
        "Product with its category" => session.Get<PeerProduct>(id)?.WithCategory(),
        "Latest reviews with their authors" => Reviews(id)
            .OrderByDescending(r => r.Id)
            .Take(5)
            .Select(r => new { r.Stars, r.Text, Author = r.Customer.Name })
            .ToList(),
        "Average stars" => Reviews(id).Average(r => (double?)r.Stars),
        "Product's name by SKU" => NameOf(ByNaturalKey<PeerProduct>(nameof(PeerProduct.Sku), $"sku-{id}")!),
        "Second page of good reviews" => Reviews(id)
            .Where(r => r.Stars >= 2)
            .OrderByDescending(r => r.Stars)
            .ThenBy(r => r.Id)
            .Skip(3)
            .Take(3)
            .ToList()
            .ConvertAll(PeerAnswers.Copy),
        "Number of reviews" => Reviews(id).Count(),
        "Category by Find" => session.Get<PeerCategory>(id)?.Copy(),
        "Cheapest products of a category" => Cached<PeerProduct>()
            .Where(p => p.Category.Id == id)
            .OrderBy(p => p.Price)
            .ThenBy(p => p.Id)
            .Take(10)
            .Select(p => new { p.Id, p.Name, p.Price })
            .ToList(),
        "Products of a brand" => Brand($"brand-{id}").Where(p => p.Stock > 0).OrderBy(p => p.Id).ToList().ConvertAll(PeerAnswers.Copy),
        "Review counts of a brand, as a subquery" => Brand($"brand-{id}")
            .OrderBy(p => p.Id)
            .Select(p => new { p.Name, Reviews = p.Reviews.Count })
            .ToList(),
        "Customer by email" => ByNaturalKey<PeerCustomer>(nameof(PeerCustomer.Email), Pages.EmailOf(id))?.Copy(),

        // A fetched collection cannot be paged in SQL, so the lines come from their cache or in one batch.
        "Latest orders with their lines" or "The same, split" =>
            Orders(id).OrderByDescending(o => o.PlacedOn).Take(5).ToList().ConvertAll(PeerAnswers.WithLines),
        "Any unpaid order" => Orders(id).Any(o => o.Status == OrderStatus.Placed),
        "Order with its lines, unless cancelled" =>
            session.Get<PeerOrder>(id) is { Status: not OrderStatus.Cancelled } order ? order.WithLines() : null,
        "Lines with their products" => Lines(id).OrderBy(l => l.Id).Select(PeerAnswers.WithProduct).ToList(),
        "Order's total" => Lines(id).Sum(l => l.Quantity * l.Price),
        "Best promotions" =>
            Promotions(id).OrderByDescending(p => p.Percent).ThenBy(p => p.Id).Take(5).ToList().ConvertAll(PeerAnswers.Copy),
        "Number of large promotions" => Promotions(id).Count(p => p.Percent >= 20),
        "Customer exists" => session.Get<PeerCustomer>(id) is not null,
        "Products in a basket" => Basket(id),
        "Is an email taken" => IsTaken(Pages.EmailOf(size.Customers + id)),
        "Unknown product" => UnknownProduct(size.Products + id),
        _ => throw new InvalidOperationException($"The read '{name}' has no form for NHibernate."),
    };

    private static object NameOf(PeerProduct product) => new { product.Id, product.Name };

    private IQueryable<T> Cached<T>() => session.Query<T>().WithOptions(options => options.SetCacheable(true));

    private T? ByNaturalKey<T>(string property, string value)
        where T : class =>
        session.CreateCriteria<T>().Add(Restrictions.NaturalId().Set(property, value)).SetCacheable(true).UniqueResult<T>();

    private IQueryable<PeerReview> Reviews(int product) => Cached<PeerReview>().Where(r => r.Product.Id == product);

    private IQueryable<PeerProduct> Brand(string brand) => Cached<PeerProduct>().Where(p => p.Brand == brand);

    private IQueryable<PeerOrder> Orders(int customer) => Cached<PeerOrder>().Where(o => o.Customer.Id == customer);

    private IList<PeerLine> Lines(int order) => session.Get<PeerOrder>(order)?.Lines ?? [];

    private IQueryable<PeerPromotion> Promotions(int tenant)
    {
        session.ForTenant(tenant);
        return Cached<PeerPromotion>();
    }

    // All proxies are made first, so that those which are not cached load in one batch.
    private List<Product> Basket(int customer) =>
        Pages.BasketOf(customer, size).Distinct().Order().Select(id => session.Load<PeerProduct>(id)).ToList().ConvertAll(PeerAnswers.Copy);

    // These two are queries because only the query cache remembers that a row is missing.
    private bool IsTaken(string email) => Cached<PeerCustomer>().Any(c => c.Email == email);

    private Product? UnknownProduct(int id) => Cached<PeerProduct>().FirstOrDefault(p => p.Id == id)?.WithCategory();
}
