using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.Models;

/// <summary>Sellers with offers of goods. Row <c>n</c> of each table starts with the key <c>n</c>.</summary>
public class Market(DbContextOptions options) : DbContext(options)
{
    private static readonly JsonSerializerOptions Json = new() { ReferenceHandler = ReferenceHandler.IgnoreCycles };

    public int Tenant { get; set; } = 1;

    public DbSet<Seller> Sellers => Set<Seller>();

    public DbSet<Good> Goods => Set<Good>();

    public DbSet<Offer> Offers => Set<Offer>();

    public DbSet<Bid> Bids => Set<Bid>();

    public DbSet<Poster> Posters => Set<Poster>();

    /// <summary>Sellers 1 to 3 have three offers each, in order. Offer <c>n</c> is of good <c>n</c>, and has bid <c>n</c>.</summary>
    public static CacheHost<Market> Host(
        Provider provider, Action<BullpenOptions> cache = null, Action<BullpenContextOptions> context =
            null, Action<IServiceCollection> services = null)
    {
        var host = new CacheHost<Market>(provider, cache ?? Staff.CacheEverything, context: context, services: services);
        using var db = host.OpenPlain();
        Fill(db);
        return host;
    }

    public static void Fill(Market db)
    {
        void Save(IEnumerable<object> rows)
        {
            db.AddRange(rows);
            db.SaveChanges();
        }

        Save(Enumerable.Range(1, 3).Select(n => new Seller { Email = $"s{n}@example.com", Name = $"Seller {n}" }));
        Save(Enumerable.Range(1, 9).Select(n => new Good { Name = $"Good {n}" }));
        Save(Enumerable.Range(1, 9).Select(n => new Offer { SellerId = (n + 2) / 3, GoodId = n, Price = n, City = $"City {(n + 2) / 3}" }));
        Save(Enumerable.Range(1, 9).Select(n => new Bid { OfferId = n, Amount = n }));
        Save(Enumerable.Range(1, 2).Select(n => new Poster { TenantId = n, Topic = "news" }));
    }

    public static string Text(object result) => JsonSerializer.Serialize(result, Json);

    /// <summary>Changes a row through a stub, whose original values are made up.</summary>
    public void Change<T>(int id, Action<T> change)
        where T : Row, new() => change(Attach(new T { Id = id }).Entity);

    public void Delete<T>(int id)
        where T : Row, new() => Remove(new T { Id = id });

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Offer>().HasOne(offer => offer.Good).WithMany().OnDelete(DeleteBehavior.Restrict);
        modelBuilder.Entity<Poster>().HasQueryFilter(poster => poster.TenantId == Tenant);
    }

    public abstract class Row
    {
        public int Id { get; set; }
    }

    [Index(nameof(Email), IsUnique = true)]
    public class Seller : Row
    {
        public string Email { get; set; } = "";

        public string Name { get; set; } = "";

        public bool IsBanned { get; set; }

        public List<Offer> Offers { get; } = [];
    }

    public class Good : Row
    {
        public string Name { get; set; } = "";

        public int Stock { get; set; }
    }

    [Index(nameof(City))]
    public class Offer : Row
    {
        public int SellerId { get; set; }

        public int GoodId { get; set; }

        public Good Good { get; set; }

        public int Price { get; set; }

        public string City { get; set; } = "";

        public string Note { get; set; } = "";

        public List<Bid> Bids { get; } = [];
    }

    public class Bid : Row
    {
        public int OfferId { get; set; }

        public int Amount { get; set; }
    }

    [Index(nameof(TenantId))]
    [Index(nameof(Topic))]
    public class Poster : Row
    {
        public int TenantId { get; set; }

        public string Topic { get; set; } = "";
    }
}
