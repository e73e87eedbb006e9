using NHibernate;
using NHibernate.Mapping.ByCode;
using NHibernate.Type;

namespace Bullpen.Benchmarks.Mixed.Peer;

/// <summary>NHibernate's mapping of the shop's tables. Every entity is cached, and so are an order's lines.</summary>
internal static class PeerShop
{
    private const string TenantFilter = "tenant";
    private const int BatchSize = 25;

    public static ISessionFactory Build(string connectionString)
    {
        var mapper = new ModelMapper();
        mapper.BeforeMapProperty += (_, member, property) => property.Column($"`{member.LocalMember.Name}`");
        mapper.BeforeMapManyToOne += (_, member, reference) => reference.Column($"`{member.LocalMember.Name}Id`");
        Map<PeerCategory>(mapper, "Categories", category => category.Property(c => c.Name));
        Map<PeerProduct>(mapper, "Products", product =>
        {
            product.NaturalId(key => key.Property(p => p.Sku));
            product.Property(p => p.Name);
            product.Property(p => p.Brand);
            product.Property(p => p.Price);
            product.Property(p => p.Stock);
            product.ManyToOne(p => p.Category);
            product.Bag(p => p.Reviews, bag => Children(bag, "ProductId"), members => members.OneToMany());
        });
        Map<PeerCustomer>(mapper, "Customers", customer =>
        {
            customer.NaturalId(key => key.Property(c => c.Email));
            customer.Property(c => c.Name);
            customer.Property(c => c.Visits);
            customer.Bag(c => c.Orders, bag => Children(bag, "CustomerId"), members => members.OneToMany());
            customer.Bag(c => c.Reviews, bag => Children(bag, "CustomerId"), members => members.OneToMany());
        });
        Map<PeerOrder>(mapper, "Orders", order =>
        {
            order.ManyToOne(o => o.Customer);
            order.Property(o => o.Status);
            order.Property(o => o.PlacedOn);
            order.Bag(o => o.Lines, CachedLines, members => members.OneToMany());
        });
        Map<PeerLine>(mapper, "Lines", line =>
        {
            line.ManyToOne(l => l.Order);
            line.ManyToOne(l => l.Product);
            line.Property(l => l.Quantity);
            line.Property(l => l.Price);
        });
        Map<PeerReview>(mapper, "Reviews", review =>
        {
            review.ManyToOne(r => r.Product);
            review.ManyToOne(r => r.Customer);
            review.Property(r => r.Stars);
            review.Property(r => r.Text);
        });
        Map<PeerPromotion>(mapper, "Promotions", promotion =>
        {
            promotion.Property(p => p.TenantId);
            promotion.Property(p => p.Title);
            promotion.Property(p => p.Percent);
            promotion.Filter(TenantFilter, filter => filter.Condition("`TenantId` = :id"));
        });

        var configuration = NHibernatePeer.Configure(connectionString);
        var parameters = new Dictionary<string, IType> { ["id"] = NHibernateUtil.Int32 };
        configuration.AddFilterDefinition(new NHibernate.Engine.FilterDefinition(TenantFilter, null, parameters, useManyToOne: false));
        configuration.AddMapping(mapper.CompileMappingForAllExplicitlyAddedEntities());
        return configuration.BuildSessionFactory();
    }

    public static ISession ForTenant(this ISession session, int tenant)
    {
        session.EnableFilter(TenantFilter).SetParameter("id", tenant);
        return session;
    }

    private static void Map<T>(ModelMapper mapper, string table, Action<IClassMapper<T>> members)
        where T : PeerRow => mapper.Class<T>(entity =>
        {
            entity.Table($"`{table}`");
            entity.Cache(cache => cache.Usage(CacheUsage.ReadWrite));
            entity.BatchSize(BatchSize);
            entity.Id(row => row.Id, id =>
            {
                id.Column("`Id`");
                id.Generator(Generators.Identity);
            });
            members(entity);
        });

    // The database deletes the children. The cascade is mapped too, so that NHibernate takes them out of its caches.
    private static void Children<TOwner, TChild>(IBagPropertiesMapper<TOwner, TChild> bag, string column)
        where TOwner : class
    {
        bag.Inverse(true);
        bag.Cascade(Cascade.All);
        bag.BatchSize(BatchSize);
        bag.Key(key =>
        {
            key.Column($"`{column}`");
            key.OnDelete(OnDeleteAction.Cascade);
        });
    }

    private static void CachedLines(IBagPropertiesMapper<PeerOrder, PeerLine> bag)
    {
        Children(bag, "OrderId");
        bag.Cascade(Cascade.All | Cascade.DeleteOrphans);
        bag.Cache(cache => cache.Usage(CacheUsage.ReadWrite));
    }
}
