using Bullpen.Tests.EntityFramework.Dependencies;
using static Bullpen.Tests.Models.Market;

namespace Bullpen.Tests.Watching;

public abstract class NarrowWatchTests(Provider provider)
{
    private static readonly int One = 1;

    [SkippableTheory]
    [InlineData("""UPDATE "Offers" SET "SellerId" = 1 WHERE "Id" = 4""")]
    [InlineData("""UPDATE "Offers" SET "Price" = 7 WHERE "Id" = 1""")]
    [InlineData("""UPDATE "Offers" SET "Id" = 60 WHERE "Id" = 10""")]
    [InlineData("""DELETE FROM "Offers" WHERE "Id" = 2""")]
    public void Outside_writes_to_other_rows_spare_a_query(string ownRow)
    {
        using var host = Watched();
        static object Prices(Market db) =>
            db.Offers.Where(o => o.SellerId == One).OrderBy(o => o.Id).Select(o => o.Price).Cacheable().ToList();
        host.Seen(Insert(10, seller: 1));
        host.AssertMiss(Prices);

        host.Seen(Insert(50, seller: 2));
        host.Seen("""UPDATE "Offers" SET "Price" = 70, "SellerId" = 3 WHERE "Id" = 5; DELETE FROM "Offers" WHERE "Id" = 6""");
        host.Seen("""UPDATE "Offers" SET "Note" = 'unread' WHERE "Id" = 1""");
        host.AssertHit(Prices);

        host.Seen(ownRow);
        host.AssertMiss(Prices);
    }

    [SkippableFact]
    public void The_log_has_no_indexed_values_so_any_insert_may_have_joined_such_a_group()
    {
        using var host = Watched();
        static object InCity(Market db) => db.Offers.Cacheable().Count(offer => offer.City == "Elsewhere");
        host.AssertMiss(InCity);

        host.Seen(Insert(50, seller: 2));

        Assert.Equal(1, host.Miss(InCity));
    }

    private static string Insert(int id, int seller) =>
        $"""INSERT INTO "Offers" ("Id", "SellerId", "GoodId", "Price", "City", "Note") VALUES ({id}, {seller}, 1, 5, 'Elsewhere', '')""";

    private CacheHost<Market> Watched()
    {
        var host = Watch.Host<Market>(provider);
        using var db = host.OpenPlain();
        Fill(db);
        host.Poll();
        return host;
    }

    public sealed class OnSqlite() : NarrowWatchTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : NarrowWatchTests(Provider.PostgreSql);
}
