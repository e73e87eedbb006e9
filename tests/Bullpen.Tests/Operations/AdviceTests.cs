using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Operations;

public class AdviceTests
{
    [Fact]
    public void A_region_is_not_too_small_for_keys_that_never_come_again()
    {
        using var bank = new WatchedBank("Defaults:MaxEntries=4");

        Repeat(150, read => bank.Read(db => db.Find<Account>(read)));

        Assert.Equal(146, bank.Cache.GetRegion("Account").Removals[RemovalCause.Capacity]);
        Assert.Empty(bank.Cache.GetAdvice());
    }

    [Fact]
    public void What_is_set_already_is_not_advised()
    {
        using var bank = new WatchedBank("Defaults:MaxEntries=4", "Defaults:Eviction=Lfu");
        Repeat(200, read => bank.Read(db => db.Find<Account>(read % 40)));
        Assert.Equal("Raise it from 4.", Assert.Single(bank.Cache.GetAdvice()).Suggestion);

        bank.Cache.ConfigureRegion("Account", new() { MaxEntries = 40 });

        Assert.Empty(bank.Cache.GetAdvice());
    }

    [SkippableTheory, InlineData(true), InlineData(false)]
    public void Declaring_routines_is_advised_only_until_they_are(bool isDeclared)
    {
        using var host = Host(Provider.PostgreSql, context: context => context.RoutinesKeepSession = isDeclared);
        using var db = host.Open();
        db.Database.OpenConnection();
        db.Database.ExecuteSqlRaw("SET TIME ZONE 'Asia/Tokyo'");

        Repeat(100, _ => Assert.Equal("old", First(db)));

        var advice = Assert.Single(host.Cache.GetAdvice(), each => each.Kind == AdviceKind.HotQueryNotCached);
        Assert.Equal(!isDeclared, $"{advice.Evidence}{advice.Setting}".Contains("RoutinesKeepSession", StringComparison.Ordinal));
    }

    [Fact]
    public void Rows_that_a_list_stores_in_passing_count_against_no_region()
    {
        using var bank = new WatchedBank("Regions:Account:MaxEntries=20");
        bank.Read(db => db.Database.ExecuteSqlRaw(
            "WITH RECURSIVE n(i) AS (SELECT 3 UNION ALL SELECT i + 1 FROM n WHERE i < 50) INSERT INTO Account SELECT i, 'old' FROM n"));
        bank.Cache.ResetStatistics();

        Repeat(20, round => bank.Read(db =>
        {
            db.Set<Account>().ExecuteUpdate(set => set.SetProperty(account => account.Value, $"{round}"));
            return (db.Set<Account>().Cacheable().ToList(), First(db), First(db));
        }));

        var removals = bank.Cache.GetRegion("Account").Removals;
        Assert.True(removals[RemovalCause.Invalidated] > 100 && removals[RemovalCause.Capacity] > 100);
        Assert.Empty(bank.Cache.GetAdvice());
    }

    [Theory]
    [InlineData(101, 1, true)]
    [InlineData(100, 1, false)]
    [InlineData(101, 2, false)]
    public void A_query_is_named_once_writes_have_cost_it_a_hundred_reads_and_more_than_it_hit(int writes, int readsPerWrite, bool isNamed)
    {
        using var bank = new WatchedBank();

        Repeat(writes, write =>
        {
            bank.Read(db => db.WriteAsync($"{write}", async: false));
            Repeat(readsPerWrite, read => Assert.Equal(($"{write}", read > 0), bank.Read(First)));
        });

        Assert.Equal(isNamed ? ["Account-by-key"] : [], bank.Cache.GetAdvice().Select(advice => advice.Subject));
    }

    [Fact]
    public void The_sql_inside_a_computed_value_is_not_to_be_marked()
    {
        using var bank = new WatchedBank();

        Repeat(150, key => Assert.Equal((2, false), bank.Read(db => bank.Cache.GetOrCompute(db, "sums", key, db.Set<Account>().Count))));

        Assert.StartsWith("Part of a computed value", bank.Cache.GetQueries().Single(query => query.Bypasses == 150).Reason);
        Assert.Empty(bank.Cache.GetAdvice());
    }

    [Fact]
    public void A_change_of_the_schema_is_not_to_be_declared()
    {
        using var bank = new WatchedBank();
        bank.Read(First);

        bank.Read(db => db.Database.ExecuteSqlRaw("ALTER TABLE Unmarked ADD More int"));

        Assert.Equal(("old", false), bank.Read(First));
        Assert.Equal(WriteKind.Schema, Assert.Single(bank.Cache.GetRegion("Account").InvalidatedBy).Kind);
        Assert.Empty(bank.Cache.GetAdvice());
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
