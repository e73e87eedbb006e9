using static Bullpen.Tests.Models.Market;

namespace Bullpen.Tests.EntityFramework.Dependencies;

/// <summary>Reads about seller 1, and writes that do and do not concern them.</summary>
internal static class MarketSteps
{
    /// <summary>Each can be repeated once, with 0 and then 1, and touches only sellers 2 and 3, their rows, and new rows.</summary>
    public static readonly Dictionary<string, Action<Market, int>> OtherRowsWrites = new()
    {
        ["insert a seller"] = (db, n) => db.Add(new Seller { Email = $"new{n}@example.com" }),
        ["insert a good"] = (db, n) => db.Add(new Good { Name = "New" }),
        ["insert an offer"] = (db, n) => db.Add(new Offer { SellerId = 2, GoodId = 4, Price = 50, City = "City 2" }),
        ["insert a bid"] = (db, n) => db.Add(new Bid { OfferId = 4, Amount = 7 }),
        ["insert another tenant's poster"] = (db, n) => db.Add(new Poster { TenantId = 2, Topic = "news" }),
        ["update a whole seller"] = (db, n) => db.Update(new Seller { Id = 2, Email = $"other{n}@example.com", IsBanned = n == 0 }),
        ["rename a good"] = (db, n) => db.Change<Good>(5, good => good.Name = $"Renamed {n}"),
        ["reprice an offer"] = (db, n) => db.Change<Offer>(5, offer => offer.Price = 20 + n),
        ["move an offer"] = (db, n) => db.Change<Offer>(4 + n, offer => offer.SellerId = 3),
        ["move an offer to another city"] = (db, n) => db.Change<Offer>(4 + n, offer => offer.City = "City 3"),
        ["raise a bid"] = (db, n) => db.Change<Bid>(4, bid => bid.Amount = 30 + n),
        ["update by key"] = (db, n) =>
            db.Offers.Where(offer => offer.Id == 6).ExecuteUpdate(set => set.SetProperty(offer => offer.Price, 40 + n)),
        ["update by list"] = (db, n) => db.Offers.Where(offer => new List<int> { 4, 7 + n }.Contains(offer.Id))
            .ExecuteUpdate(set => set.SetProperty(offer => offer.Price, offer => offer.Price + 1)),
        ["delete a bid"] = (db, n) => db.Delete<Bid>(5 + (2 * n)),
        ["delete an offer"] = (db, n) => db.Delete<Offer>(8 + n),
        ["delete by key"] = (db, n) => db.Offers.Where(offer => offer.Id == 6 + n).ExecuteDelete(),
    };

    /// <summary>Asserts that the read is a hit with plain EF's answer.</summary>
    public static void AssertHit(this CacheHost<Market> host, Func<Market, object> read, string after = null)
    {
        var sent = host.Sql.Statements.Count;
        Assert.Equal(host.Plain(read), Text(host.Run(read)));
        Assert.True(sent == host.Sql.Statements.Count, $"Expected a hit after: {after}");
    }

    /// <summary>Asserts that the read goes to the database, and has plain EF's answer.</summary>
    public static void AssertMiss(this CacheHost<Market> host, Func<Market, object> read) =>
        Assert.Equal(host.Plain(read), Text(host.Miss(read)));

    public static string Plain(this CacheHost<Market> host, Func<Market, object> read)
    {
        using var db = host.OpenPlain();
        return Text(read(db));
    }

    public static int Censuses(this CacheHost<Market> host) =>
        host.Sql.Statements.Count(sql => sql.Contains("Bullpen census", StringComparison.Ordinal));
}
