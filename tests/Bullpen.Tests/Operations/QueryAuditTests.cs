using Bullpen.Tests.EntityFramework.Dependencies;
using static Bullpen.Tests.Models.Market;

namespace Bullpen.Tests.Operations;

public abstract class QueryAuditTests(Provider provider)
{
    private static readonly int Seller = 1;
    private static readonly List<int> Keys = [1, 2];
    private static readonly string City = "City 1";

    private static readonly Dictionary<string, Func<Market, object>> Reads = new()
    {
        ["no parameter"] = db => db.Offers.Max(offer => offer.Price),
        ["added columns"] = db => db.Offers.Where(offer => offer.SellerId == Seller).OrderBy(offer => offer.Id).Select(o => o.Price).ToList(),
        ["text"] = db => db.Offers.Where(offer => offer.City == City).Sum(offer => offer.Price),
        ["list"] = db => db.Offers.Where(offer => Keys.Contains(offer.Id)).Sum(offer => offer.Price),
        ["split"] = db => db.Sellers.Include(seller => seller.Offers).Where(seller => seller.Id <= Seller).AsSplitQuery().ToList(),
    };

    public static TheoryData<string> Names => [.. Reads.Keys];

    [SkippableTheory]
    [MemberData(nameof(Names))]
    public async Task A_query_is_sent_again_and_evicted_only_if_it_differs(string name)
    {
        using var host = Host(provider, options => options.CacheAllQueries = true);
        host.AssertMiss(Reads[name]);
        host.Save(db => db.Add(new Good()));

        var clean = await host.Cache.AuditAsync();
        Assert.Equal((1, 0, 0), (clean.Checked, clean.Skipped, clean.Stale.Count));
        host.AssertHit(Reads[name]);

        using var outside = host.OpenPlain();
        await outside.Offers.Where(offer => offer.Id == 2).ExecuteUpdateAsync(set => set.SetProperty(offer => offer.Price, 99));
        Assert.StartsWith("queries/SELECT", Assert.Single((await host.Cache.AuditAsync()).Stale), StringComparison.Ordinal);
        host.AssertMiss(Reads[name]);
    }

    [SkippableFact]
    public async Task A_column_that_was_added_for_the_proof_may_differ()
    {
        using var host = Host(provider, options => options.CacheAllQueries = true);
        static object Price(Market db) => db.Offers.Where(offer => offer.Id == Seller).Select(offer => offer.Price).ToList();
        host.AssertMiss(Price);
        Assert.Contains("SellerId", host.Sql.Statements.Last(), StringComparison.Ordinal);
        host.Save(db => db.Change<Offer>(1, offer => offer.SellerId = 2));

        var result = await host.Cache.AuditAsync();

        Assert.Equal((1, 0), (result.Checked, result.Stale.Count));
        host.AssertHit(Price);
    }

    public sealed class OnSqlite() : QueryAuditTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : QueryAuditTests(Provider.PostgreSql);
}
