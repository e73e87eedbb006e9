using System.Text.Json;
using Bullpen.Coherence;
using Bullpen.Tests.Databases.Catalog;
using Bullpen.Tests.Models;
using Bullpen.Tests.Watching;
using static Bullpen.Tests.Models.Market;

namespace Bullpen.Tests.Operations;

public class NamedWriteTests
{
    private const int Secret = 987654;

    private static readonly Dictionary<string, Action<Market>> Writes = new()
    {
        ["Insert Offers"] = db => db.Add(new Offer { SellerId = 1, GoodId = 1, Price = Secret }),
        ["Update Offers Price"] = db => db.Change<Offer>(1, offer => offer.Price = Secret),
        ["Update Offers SellerId"] = db => db.Change<Offer>(4, offer => offer.SellerId = 1),
        ["Delete Offers"] = db => db.Delete<Offer>(1),
        ["Delete Sellers"] = db => db.Delete<Seller>(1),
        ["Bulk Offers Price"] = db => db.Offers.ExecuteUpdate(set => set.SetProperty(offer => offer.Price, Secret)),
        ["Bulk Offers"] = db => db.Offers.Where(offer => offer.Price == 2).ExecuteDelete(),
        ["Raw UPDATE Offers SET Price = ?"] = db => db.Database.ExecuteSqlRaw("UPDATE Offers SET Price = 987654"),
        ["Raw Offers"] = db =>
        {
            using var declared = db.Database.DeclareWrites("Posters", "Offers");
            db.Database.ExecuteSqlRaw("UPDATE Offers SET Price = 987654");
        },
    };

    public static IEnumerable<object[]> Cases =>
        from write in Writes.Keys from isComputed in new[] { false, true } select new object[] { write, isComputed };

    [Theory, MemberData(nameof(Cases))]
    public void The_harmful_write_is_named_among_harmless_ones(string write, bool isComputed)
    {
        using var host = Host(Provider.Sqlite);
        string Read(Market db) => isComputed ? host.Cache.GetOrCompute(db, "prices", 1, () => Prices(db)) : Prices(db);
        host.MissThenHit("1 2 3", Read);
        host.Save(db => Harmless(db, 1));
        Assert.Equal("1 2 3", host.Hit(Read));

        host.Save(Writes[write]);
        host.Save(db => Harmless(db, 2));

        Assert.NotEqual("1 2 3", host.Miss(Read));
        var query = host.Cache.GetQueries().Single(each => each.Query.Contains("(computed)", StringComparison.Ordinal) == isComputed);
        Assert.Equal([$"{write} 1"], query.InvalidatedBy.Select(Text));
        Assert.Equal([$"{write} 1"], host.Cache.GetRegion(isComputed ? "prices" : "queries").InvalidatedBy.Select(Text));
        Assert.Equal(host.Cache.GetStatistics().Node, query.InvalidatedBy[0].Node);
        Assert.DoesNotContain($"{Secret}", JsonSerializer.Serialize(query.InvalidatedBy), StringComparison.Ordinal);
    }

    [Fact]
    public void One_save_of_several_tables_is_named_by_the_part_that_did_the_harm_most_costly_first()
    {
        using var host = Host(Provider.Sqlite);
        host.Miss(Prices);
        host.Save(Writes["Insert Offers"]);
        host.Miss(Prices);

        for (var round = 10; round < 13; round++)
        {
            host.Save(db =>
            {
                Harmless(db, round);
                db.Change<Offer>(2, offer => offer.Price = round);
            });
            Assert.Equal($"1 {round} 3 {Secret}", host.Miss(Prices));
        }

        Assert.Equal(["Update Offers Price 3", "Insert Offers 1"], Assert.Single(host.Cache.GetQueries()).InvalidatedBy.Select(Text));
    }

    [Theory, InlineData(true), InlineData(false)]
    public void A_trigger_is_named_by_the_table_that_fired_it(bool isDeclared)
    {
        using var database = new LegacyDatabase(
            Provider.Sqlite, Legacy.Trigger(Provider.Sqlite, "copy", "AFTER UPDATE ON a", "UPDATE b SET val = NEW.val WHERE id = 1"));
        void Check<T>(CacheHost<T> host)
            where T : Legacy
        {
            host.MissThenHit<string>("10 20 30", Legacy.Values("b"));
            host.Run(db => db["a"].Where(row => row.Id == 1).ExecuteUpdate(set => set.SetProperty(row => row.Val, 5)));

            Assert.Equal("5 20 30", host.Miss<string>(Legacy.Values("b")));
            Assert.Equal(["Trigger a val 1"], Assert.Single(host.Cache.GetQueries()).InvalidatedBy.Select(Text));
        }

        if (isDeclared)
        {
            Check(database.Start<TriggerTests.Declaring>());
        }
        else
        {
            Check(database.Start());
        }
    }

    [SkippableTheory, InlineData(Provider.Sqlite), InlineData(Provider.PostgreSql)]
    public void An_outside_write_is_named_with_no_node(Provider provider)
    {
        using var host = Watch.League(provider);
        host.Poll();
        host.MissThenHit("Three", Watch.Name(3));

        host.Seen(Watch.RenameThree);

        Assert.Equal("New", host.Miss(Watch.Name(3)));
        Assert.Equal("an outside write to Players (Name)", $"{Assert.Single(host.Cache.GetRegion("Player").InvalidatedBy)}");
    }

    [Fact]
    public void A_write_that_keeps_coming_stays_listed_among_ever_new_ones()
    {
        using var host = Host(Provider.Sqlite);
        host.Miss(Prices);

        for (var round = 0; round < 60; round++)
        {
            var sql = round > 20 && round % 2 == 0 ? "DELETE FROM Bids" : $"DELETE FROM Bids AS b{round}";
            host.Run(db => db.Database.ExecuteSqlRaw(sql));
            host.Miss(Prices);
        }

        var writes = Assert.Single(host.Cache.GetQueries()).InvalidatedBy;
        Assert.Equal((16, "Raw DELETE FROM Bids 19"), (writes.Count, Text(writes[0])));
    }

    [Fact]
    public void Labels_that_are_too_many_lose_their_columns_and_then_their_table()
    {
        var labels = new WriteLabels();
        var first = labels.For(WriteKind.Update, "t", ["first"]);

        var late = Enumerable.Range(0, Writer.Labels).Select(n => labels.For(WriteKind.Update, "t", [$"{n}", new('c', n % 500)])).ToList();
        var last = Enumerable.Range(0, Writer.Labels).Select(n => labels.For(WriteKind.Delete, $"t{n}")).ToList();

        Assert.Equal(new WriteLabel(WriteKind.Update, "t", ["first"]), labels[first]);
        Assert.Equal(new WriteLabel(WriteKind.Update, "t", []), labels[late[^1]]);
        Assert.Equal(new WriteLabel(WriteKind.Delete, null, []), labels[last[^1]]);
        Assert.All(last, writer => Assert.Equal(MissCause.Invalidated, writer.Cause));
    }

    private static string Prices(Market db) =>
        string.Join(' ', db.Offers.Where(offer => offer.SellerId == 1).OrderBy(offer => offer.Id).Select(offer => offer.Price));

    // They write the same tables and columns, in other rows.
    private static void Harmless(Market db, int round)
    {
        db.Change<Offer>(9, offer => (offer.Price, offer.Note) = (round, "other"));
        db.Change<Good>(1, good => good.Stock = round);
        db.Add(new Offer { SellerId = 3, GoodId = 2 });
    }

    private static string Text(WriteInfo write) =>
        string.Join(' ', [$"{write.Kind}", write.Table ?? write.Statement, .. write.Columns, $"{write.Misses}"]);
}
