using Bullpen.Tests.EntityFramework.Writes;
using static Bullpen.Tests.EntityFramework.Dependencies.MarketSteps;
using static Bullpen.Tests.Models.Market;

namespace Bullpen.Tests.EntityFramework.Dependencies;

public abstract class NarrowProofTests(Provider provider)
{
    private static readonly int One = 1;
    private static readonly string Email = "s1@example.com";

    /// <summary>Each read, whether it takes a census, and a write that changes its answer.</summary>
    private static readonly Dictionary<string, (Func<Market, object> Read, bool NeedsCensus, Action<Market> Change)> Reads = new()
    {
        ["by key with children"] = (db => db.Sellers.Include(s => s.Offers).Single(s => s.Id == One && !s.IsBanned), false, AddOffer),
        ["by key, projected"] = (db => db.Offers.Where(o => o.Id == One).Select(o => o.Price).Single(), false, Reprice),
        ["by key, as Any"] = (db => db.Sellers.Any(s => s.Id == One && !s.IsBanned), false, Ban),
        ["by unique index"] = (db => db.Sellers.Where(s => s.Email == Email && !s.IsBanned).Select(s => s.Name).ToList(), false, Ban),
        ["by unique index, as Any"] = (db => db.Sellers.Any(s => s.Email == Email && !s.IsBanned), true, Ban),
        ["by list"] = (db => db.Offers.Where(o => new List<int> { One, 2 }.Contains(o.Id)).OrderBy(o => o.Id).ToList(), false, Reprice),
        ["children"] = (db => OffersOfOne(db).Select(o => o.Price).ToList(), false, db => db.Delete<Offer>(2)),
        ["children by index"] = (db => db.Offers.Where(o => o.City == "City 1").OrderBy(o => o.Id).ToList(), false, MoveToCity),
        ["children, filtered"] = (db => OffersOfOne(db).Where(o => o.Price > 1).ToList(), true, Reprice),
        ["children, first page"] = (db => OffersOfOne(db).Skip(One - 1).Take(2).ToList(), false, db => db.Delete<Offer>(1)),
        ["children, second page"] = (db => OffersOfOne(db).Skip(One).Take(1).ToList(), true, db => db.Delete<Offer>(1)),
        ["grandchildren"] = (db => OffersOfOne(db).Include(o => o.Bids).Take(2).ToList(), false, AddBid),
        ["grandchildren, split"] = (db => OffersOfOne(db).Include(o => o.Bids).Take(2).AsSplitQuery().ToList(), false, AddBid),
        ["with a principal"] = (db => OffersOfOne(db).Select(o => new { o.Price, o.Good.Name }).ToList(), true, RenameGood),
        ["count"] = (db => db.Offers.Count(o => o.SellerId == One), true, db => db.Change<Offer>(1, o => o.SellerId = 2)),
        ["sum"] = (db => db.Offers.Where(o => o.SellerId == One).Sum(o => o.Price), true, Reprice),
        ["average of grandchildren"] = (db => OffersOfOne(db).SelectMany(o => o.Bids).Average(b => b.Amount), true, AddBid),
        ["count as a subquery"] = (db => OffersOfOne(db).Take(2).Select(o => o.Bids.Count).ToList(), true, db => db.Delete<Bid>(2)),
        ["a tenant's"] = (db => db.Posters.Count(p => p.Topic == "news"), false, db => db.Add(new Poster { TenantId = 1, Topic = "news" })),
        ["no such key"] = (db => db.Sellers.Find(77), false, db => db.Add(new Seller { Id = 77 })),
        ["no such email"] = (db => db.Sellers.SingleOrDefault(s => s.Email == "x"), false, db => db.Change<Seller>(3, s => s.Email = "x")),
    };

    public static TheoryData<string> Names => [.. Reads.Keys];

    [SkippableTheory]
    [MemberData(nameof(Names))]
    public void A_read_survives_writes_to_other_rows_and_no_write_to_its_own(string name)
    {
        var (read, needsCensus, change) = Reads[name];
        using var host = Host(provider);

        // A census is taken only once there have been writes that it would help with.
        foreach (var write in OtherRowsWrites.Values.Where(_ => needsCensus))
        {
            host.Save(db => write(db, 0));
        }

        host.AssertMiss(read);
        Assert.True(needsCensus || host.Censuses() == 0);
        foreach (var (what, write) in OtherRowsWrites)
        {
            host.Save(db => write(db, 1));
            host.AssertHit(read, what);
        }

        var before = host.Plain(read);
        host.Save(change);
        host.AssertMiss(read);
        Assert.NotEqual(before, host.Plain(read));
    }

    [SkippableFact]
    public void No_such_row_ends_when_the_database_generates_that_key()
    {
        using var host = Host(provider);
        static object Fifth(Market db) => db.Sellers.Find(5);
        host.AssertMiss(Fifth);

        host.Save(db => db.Add(new Seller { Email = "fourth" }));
        host.AssertHit(Fifth);
        host.Save(db => db.Add(new Seller { Name = "Fifth" }));

        Assert.Equal("Fifth", host.Miss(db => db.Sellers.Find(5).Name));
        Assert.Equal(0, host.LockedCells());
    }

    [SkippableFact]
    public void A_row_may_change_in_the_columns_that_a_query_does_not_read()
    {
        using var host = Host(provider);
        var read = Reads["with a principal"].Read;
        host.AssertMiss(read);

        host.Save(db => db.Change<Good>(5, good => good.Name = "Another's"));
        host.Save(db => db.Change<Good>(1, good => good.Stock = 9));

        host.AssertHit(read);
    }

    [SkippableFact]
    public void Deleting_a_parent_ends_only_what_held_its_own_children()
    {
        using var host = Host(provider);
        Func<Market, object>[] ReadsOf(int seller) =>
        [
            db => db.Offers.Find(3 * seller),
            db => db.Offers.Where(o => o.Id == 3 * seller).Select(o => o.Note).ToList(),
            db => db.Offers.Where(o => o.City == $"City {seller}").Select(o => o.Price).ToList().Order(),
            db => db.Offers.Count(o => o.SellerId == seller),
            db => db.Entry(new Seller { Id = seller }).Collection(s => s.Offers).Query().ToList().Count,
        ];
        Array.ForEach([.. ReadsOf(1), .. ReadsOf(2)], host.AssertMiss);

        host.Save(db => db.Delete<Seller>(2));

        Array.ForEach(ReadsOf(1), read => host.AssertHit(read));
        Array.ForEach(ReadsOf(2), host.AssertMiss);
    }

    [SkippableFact]
    public void A_row_that_has_gone_to_another_parent_goes_with_that_one()
    {
        using var host = Host(provider);
        static object Price(Market db) => db.Offers.Where(o => o.Id == One).Select(o => o.Price).ToList();
        host.AssertMiss(Price);

        host.Save(db => db.Change<Offer>(1, offer => offer.SellerId = 2));
        host.AssertHit(Price);
        host.Save(db => db.Delete<Seller>(2));

        Assert.Equal("[]", Text(host.Miss(Price)));
    }

    [SkippableFact]
    public void A_write_that_names_no_rows_leaves_the_wide_proof()
    {
        using var host = Host(provider);
        var read = Reads["children"].Read;
        host.AssertMiss(read);
        host.Save(db => OtherRowsWrites["insert an offer"](db, 0));

        host.Run(db => db.Offers.Where(o => o.Price > 5).ExecuteUpdate(set => set.SetProperty(o => o.Note, "unread")));
        host.AssertHit(read);
        host.Run(db => db.Offers.Where(o => o.Price < 2).ExecuteUpdate(set => set.SetProperty(o => o.Price, 8)));
        host.AssertMiss(read);
        using (var db = host.Open())
        using (db.Database.DeclareWrites("Offers"))
        {
            db.Database.ExecuteSqlRaw("""UPDATE "Offers" SET "Price" = 9""");
        }

        host.AssertMiss(read);
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_computed_value_is_as_narrow_as_its_reads(bool areQueriesCached)
    {
        using var host = Host(provider, options => options.CacheAllQueries = areQueriesCached);
        static object Compute(Market db) => Text(Reads["grandchildren"].Read(db)) + Text(Reads["by key, as Any"].Read(db));
        string Value(Market db) => host.Cache.GetOrCompute(db, "values", 1, () => (string)Compute(db));
        host.Miss(Value);

        foreach (var write in OtherRowsWrites.Values)
        {
            host.Save(db => write(db, 0));
            Assert.Equal(host.Plain(Compute), Text(host.Hit(Value)));
        }

        host.Save(Ban);
        Assert.Equal(host.Plain(Compute), Text(host.Miss(Value)));
    }

    [SkippableFact]
    public void An_open_transaction_holds_back_only_the_reads_of_its_own_rows()
    {
        using var host = Host(provider);
        static object OfTwo(Market db) => db.Offers.Where(o => o.SellerId == One + 1).OrderBy(o => o.Id).ToList();
        host.AssertMiss(Reads["children"].Read);
        host.AssertMiss(OfTwo);
        using var writer = host.Open();
        using var transaction = writer.Database.BeginTransaction();

        OtherRowsWrites["insert an offer"](writer, 0);
        writer.SaveChanges();

        host.AssertHit(Reads["children"].Read);
        host.AssertMiss(OfTwo);
    }

    [SkippableFact]
    public void Under_a_declared_tenant_an_update_may_bring_a_hidden_row_to_light()
    {
        using var host = Host(provider, context: options => options.Tenant = _ => "one");
        var children = Reads["children"].Read;
        var byKey = Reads["by key, projected"].Read;
        host.AssertMiss(children);
        host.AssertMiss(byKey);

        host.Save(db => OtherRowsWrites["insert an offer"](db, 0));
        host.AssertHit(children);
        host.Save(db => db.Change<Offer>(5, offer => offer.Note = "unread"));

        host.AssertMiss(children);
        host.AssertHit(byKey);
    }

    [SkippableFact]
    public void Only_a_statement_that_is_to_be_stored_gets_further_columns()
    {
        using var host = Host(provider, options => options.CacheAllQueries = false);
        static IQueryable<int> Prices(Market db) => OffersOfOne(db).Select(o => o.Price);

        Assert.Equal([1, 2, 3], host.Miss(db => Prices(db).ToList()));
        Assert.DoesNotContain("bullpen", host.Sql.Statements.Last(), StringComparison.Ordinal);
        Assert.Equal([1, 2, 3], host.Miss(db => Prices(db).Cacheable().ToList()));
        Assert.Contains("bullpen", host.Sql.Statements.Last(), StringComparison.Ordinal);
    }

    private static IQueryable<Offer> OffersOfOne(Market db) => db.Offers.Where(o => o.SellerId == One).OrderBy(o => o.Id);

    private static void AddOffer(Market db) => db.Add(new Offer { SellerId = 1, GoodId = 1 });

    private static void AddBid(Market db) => db.Add(new Bid { OfferId = 2, Amount = 99 });

    private static void Reprice(Market db) => db.Change<Offer>(1, offer => offer.Price = 99);

    private static void MoveToCity(Market db) => db.Change<Offer>(4, offer => offer.City = "City 1");

    private static void RenameGood(Market db) => db.Change<Good>(2, good => good.Name = "Other");

    private static void Ban(Market db) => db.Change<Seller>(1, seller => seller.IsBanned = true);

    public sealed class OnSqlite() : NarrowProofTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : NarrowProofTests(Provider.PostgreSql)
    {
        [SkippableTheory]
        [InlineData(true)]
        [InlineData(false)]
        public void A_new_principal_is_harmless_only_if_the_database_enforces_the_key(bool isEnforced)
        {
            using var host = Host(Provider.PostgreSql);
            static object Names(Market db) => db.Offers.OrderBy(o => o.Id).Select(o => o.Good.Name).ToList();
            if (!isEnforced)
            {
                using var db = host.OpenPlain();
                db.Database.ExecuteSqlRaw("""ALTER TABLE "Offers" DROP CONSTRAINT "FK_Offers_Goods_GoodId"; UPDATE "Offers" SET "GoodId" = 50""");
            }

            host.AssertMiss(Names);
            host.Save(db => db.Add(new Good { Id = 50, Name = "Late" }));

            Assert.Equal(host.Plain(Names), Text(isEnforced ? host.Hit(Names) : host.Miss(Names)));
        }
    }
}
