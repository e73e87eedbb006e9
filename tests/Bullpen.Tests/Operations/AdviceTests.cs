using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Operations;

public class AdviceTests
{
    [Theory]
    [InlineData("Regions:Account:MaxEntries", 4)]
    [InlineData("Regions:Account:MaxBytes", 1024)]
    [InlineData("MaxBytes", 1024)]
    public void A_region_that_is_too_small_is_named_with_the_bound_that_binds(string setting, int bound)
    {
        using var bank = new WatchedBank($"{setting}={bound}");

        Repeat(150, read => bank.Read(db => db.Find<Account>(10 + (read % 20))));

        var advice = Assert.Single(bank.Cache.GetAdvice());
        Assert.Equal((AdviceKind.RegionTooSmall, "Account", $"Cache:{setting}"), (advice.Kind, advice.Subject, advice.Setting));
        Assert.Equal($"{150 - bank.Cache.GetRegion("Account").Entries} of 150 entries were pushed out for room, and 150 of 150 reads missed.", advice.Evidence);
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(3, false)]
    public void A_region_is_named_when_writes_end_more_entries_than_it_gives_hits(int readsPerWrite, bool isNamed)
    {
        using var bank = new WatchedBank();

        Repeat(101, _ =>
        {
            bank.Cache.InvalidateTables("Account");
            Repeat(readsPerWrite, read => Assert.Equal(("old", read > 0), bank.Read(First)));
        });

        Assert.Equal(
            isNamed ? [(AdviceKind.WrittenMoreThanRead, "Account", "IsNotCached()", "Writes ended or refused 100 entries, while the region gave 0 hits.")] : [],
            bank.Cache.GetAdvice().Select(advice => (advice.Kind, advice.Subject, advice.Setting, advice.Evidence)));
    }

    [Theory]
    [InlineData("Enabled=true", "Cacheable() or Cache:CacheAllQueries")]
    [InlineData("MaxResultRows=1", "Cache:MaxResultRows or Cache:MaxResultBytes")]
    [InlineData("Regions:queries:MaxBytes=1", "The region's MaxBytes or Cache:MaxBytes")]
    public void A_query_that_reaches_the_database_a_hundred_times_is_named_with_its_cure(string setting, string cure)
    {
        using var bank = new WatchedBank(setting, $"CacheAllQueries={setting != "Enabled=true"}");
        void Read(int _) => Assert.Equal((2, false), bank.Read(db => db.Set<Account>().ToList().Count));
        Repeat(99, Read);
        Assert.Empty(bank.Cache.GetAdvice());

        Repeat(1, Read);

        var advice = Assert.Single(bank.Cache.GetAdvice());
        Assert.Equal((AdviceKind.HotQueryNotCached, cure), (advice.Kind, advice.Setting));
        Assert.Contains("FROM \"Account\"", advice.Subject, StringComparison.Ordinal);
        Assert.StartsWith("It reached the database 100 times", advice.Evidence, StringComparison.Ordinal);
    }

    [Fact]
    public void Raw_sql_without_declared_tables_is_named_until_a_reset()
    {
        using var bank = new WatchedBank();

        Repeat(2, id => bank.Read(db => db.Database.ExecuteSql($"DELETE FROM Unmarked WHERE Id = {id}")));

        var advice = Assert.Single(bank.Cache.GetAdvice());
        Assert.Equal((AdviceKind.RawSqlEmptiesCache, "Database.DeclareWrites(...)"), (advice.Kind, advice.Setting));
        Assert.StartsWith("DELETE FROM Unmarked", advice.Subject, StringComparison.Ordinal);
        Assert.StartsWith("It ran 2 ", advice.Evidence, StringComparison.Ordinal);
        bank.Cache.ResetStatistics();
        Assert.Empty(bank.Cache.GetAdvice());
    }

    [Fact]
    public void There_is_no_advice_on_hits_choices_made_on_purpose_or_one_read_in_a_transaction()
    {
        using var bank = new WatchedBank();
        Repeat(120, read => bank.Read(db => (db.Find<Notice>(1), db.Find<Account>(read), db.Find<OptedOut>(1), db.Set<Account>().NotCacheable().Count())));

        using var db = bank.Open();
        using (db.Database.BeginTransaction())
        using (db.Database.DeclareWrites("Unmarked"))
        {
            db.Database.ExecuteSql($"DELETE FROM Unmarked");
            Assert.Equal("old", First(db));
        }

        Assert.Empty(bank.Cache.GetAdvice().Select(advice => advice.Evidence));
    }

    private static void Repeat(int times, Action<int> step) => Enumerable.Range(0, times).ToList().ForEach(step);
}
