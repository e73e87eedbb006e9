using Bullpen.Contracts;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using static Bullpen.Tests.Models.Market;

namespace Bullpen.Tests.EntityFramework.Dependencies;

/// <summary>Where the model, a parameter or a login's rights are not what a narrow proof would take them for.</summary>
public class NarrowLimitTests
{
    public static readonly TheoryData<Provider> Providers = [Provider.Sqlite, Provider.PostgreSql];

    [SkippableTheory]
    [MemberData(nameof(Providers))]
    public void A_bulk_delete_by_a_sequence_that_can_be_read_once_ends_its_rows(Provider provider)
    {
        using var host = Host(provider);
        host.AssertMiss(db => db.Bids.Find(1));
        host.AssertMiss(db => db.Bids.Find(2));
        var ids = Drain(new([1]));

        Assert.Equal(1, host.Run(db => db.Bids.Where(bid => ids.Contains(bid.Id)).ExecuteDelete()));

        Assert.Null(host.Miss(db => db.Bids.Find(1)));
        host.AssertHit(db => db.Bids.Find(2));
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite, false)]
    [InlineData(Provider.Sqlite, true)]
    [InlineData(Provider.PostgreSql, false)]
    public void A_query_by_a_sequence_that_can_be_read_once_is_cached_by_its_items(Provider provider, bool isOrdered)
    {
        using var host = Host(provider);
        object Read(Market db)
        {
            var ids = Drain(new([2, 1]));
            var ordered = ids.Order();
            var offers =
                isOrdered ? db.Offers.Where(offer => ordered.Contains(offer.Id)) : db.Offers.Where(offer => ids.Contains(offer.Id));
            return offers.OrderBy(offer => offer.Id).Select(offer => offer.Price).ToList();
        }

        Assert.Equal("[1,2]", Text(host.Miss(Read)));
        host.Save(db => db.Change<Offer>(3, offer => offer.Price = 70));
        Assert.Equal("[1,2]", Text(host.Hit(Read)));
        host.Save(db => db.Change<Offer>(1, offer => offer.Price = 70));
        Assert.Equal("[70,2]", Text(host.Miss(Read)));
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    [InlineData(Provider.MySql)]
    public void An_index_counts_as_unique_only_if_the_database_has_it(Provider provider)
    {
        using var host = Host(provider);
        static object Read(Market db) => db.Sellers.Where(s => s.Email == "s1@example.com" && !s.IsBanned).OrderBy(s => s.Id).ToList();
        host.AssertMiss(Read);
        host.Save(db => db.Change<Seller>(2, seller => seller.IsBanned = true));
        host.AssertHit(Read);
        var drop = provider == Provider.MySql ? "DROP INDEX IX_Sellers_Email ON Sellers" : """DROP INDEX "IX_Sellers_Email" """;
        host.Run(db => db.Database.ExecuteSqlRaw(drop));
        host.AssertMiss(Read);

        host.Save(db => db.Add(new Seller { Email = "s1@example.com", Name = "Twin" }));

        host.AssertMiss(Read);
    }

    [SkippableTheory]
    [MemberData(nameof(Providers))]
    public void A_null_that_a_converter_stores_as_a_value_joins_that_value(Provider provider)
    {
        using var host = new CacheHost<Store>(provider, Staff.CacheEverything);
        static int Read(Store db) => db.Items.Count(item => item.Shelf == "none");
        host.MissThenHit(0, Read);

        host.Save(db => db.Add(new Item { Shelf = null }));

        host.MissThenHit(1, Read);
    }

    [SkippableTheory]
    [MemberData(nameof(Providers))]
    public void A_new_row_may_be_its_own_principal(Provider provider)
    {
        using var host = new CacheHost<Store>(provider, Staff.CacheEverything);
        static int Read(Store db) => db.Items.Count(item => item.Parent.ParentId == item.Id);
        host.MissThenHit(0, Read);

        host.Save(db => db.Add(new Item { Id = 5, ParentId = 5 }));

        host.MissThenHit(1, Read);
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_added_key_that_cannot_be_read_fails_no_query(bool retries)
    {
        using var host = new CacheHost<Store>(
            Provider.PostgreSql, Staff.CacheEverything, retries ? options => options.UseNpgsql(each => each.EnableRetryOnFailure()) : null);
        host.Save(db => db.Add(new Item { Shelf = "a", Price = 3 }));
        host.Run(db => db.Database.ExecuteSqlRaw("""ALTER TABLE "Items" ALTER "Id" TYPE bigint; UPDATE "Items" SET "Id" = 5000000000"""));
        static List<int> Read(Store db) => [.. db.Items.Where(item => item.Shelf == "a").Select(item => item.Price)];

        Assert.Equal([3], host.Miss(Read));
        host.Run(db => db.Items.Where(item => item.Price == 3).ExecuteUpdate(set => set.SetProperty(item => item.Price, 4)));

        Assert.Equal([4], host.Miss(Read));
    }

    [SkippableFact]
    public void No_key_is_added_for_a_login_that_may_read_only_some_columns()
    {
        using var host = Host(Provider.PostgreSql);
        var role = $"r{Guid.NewGuid():N}";
        var grant = $"""CREATE ROLE {role}; GRANT SELECT ("SellerId", "Price") ON "Offers" TO {role}""";
        host.Run(db => db.Database.ExecuteSqlRaw(grant));
        var login =
            new Npgsql.NpgsqlConnectionStringBuilder(host.Database.ConnectionString) { Options = $"-c role={role}", Pooling = false };
        object Read(Market db)
        {
            db.Database.SetConnectionString(login.ToString());
            return db.Offers.Where(offer => offer.SellerId == 1).OrderBy(offer => offer.Price).Select(offer => offer.Price).ToList();
        }

        host.AssertMiss(Read);
        host.AssertMiss(Read);

        Assert.Contains(host.Cache.GetQueries(), query => query.Reason == CatalogReasons.ColumnRights("Offers"));
    }

    private static IEnumerable<int> Drain(Queue<int> queue)
    {
        while (queue.TryDequeue(out var id))
        {
            yield return id;
        }
    }

    public class Store(DbContextOptions options) : DbContext(options)
    {
        public DbSet<Item> Items => Set<Item>();

        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
#pragma warning disable EF1001 // Converting nulls is EF's internal API, which applications use all the same.
            var noneForNull = new ValueConverter<string, string>(shelf => shelf ?? "none", shelf => shelf, convertsNulls: true);
#pragma warning restore EF1001
            modelBuilder.Entity<Item>().Property(item => item.Shelf).HasConversion(noneForNull);
            modelBuilder.Entity<Item>().HasOne(item => item.Parent).WithMany().OnDelete(DeleteBehavior.Restrict);
        }
    }

    [Index(nameof(Shelf))]
    public class Item
    {
        public int Id { get; set; }

        public string Shelf { get; set; }

        public int Price { get; set; }

        public int? ParentId { get; set; }

        public Item Parent { get; set; }
    }
}
