using Bullpen.Tests.Models;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Operations;

public class MissCauseTests
{
    private static readonly TimeSpan Sweep = TimeSpan.FromSeconds(10);

    private static readonly Dictionary<string, (MissCause Cause, Action<WatchedBank> Step)> Endings = new()
    {
        ["a write"] = (MissCause.Invalidated, bank => bank.Read(db => db.WriteAsync("old", async: false))),
        ["time"] = (MissCause.Expired, bank => bank.Time.Advance(TimeSpan.FromSeconds(5))),
        ["a newcomer"] = (MissCause.PushedOut, bank => bank.Read(Second)),
        ["evicting it"] = (MissCause.Evicted, bank => bank.Cache.EvictEntity<Account>(1)),
        ["evicting its region"] = (MissCause.Evicted, bank => bank.Cache.EvictRegion("Account")),
        ["evicting its table"] = (MissCause.Evicted, bank => bank.Cache.InvalidateTables("Account")),
        ["evicting all"] = (MissCause.Evicted, bank => bank.Cache.EvictAll()),
    };

    public static IEnumerable<object[]> Cases =>
        from ending in Endings.Keys from isSwept in new[] { false, true } select new object[] { ending, isSwept };

    [Theory, MemberData(nameof(Cases))]
    public void A_miss_is_counted_under_what_ended_its_entry_even_once_that_is_freed(string ending, bool isSwept)
    {
        using var bank = new WatchedBank("Defaults:TimeToLive=00:00:05", "Defaults:MaxEntries=1");
        Assert.Equal(("old", false), bank.Read(First));
        Assert.Equal("FirstRead 1", Text(bank.Cache.GetRegion("Account").MissCauses));

        Endings[ending].Step(bank);
        bank.Time.Advance(isSwept ? Sweep : TimeSpan.Zero);
        Assert.True(!isSwept || bank.Cache.GetRegion("Account").Entries == 0);
        bank.Cache.ResetStatistics();
        var own = bank.Read(db =>
        {
            var observed = bank.Cache.Observe(db);
            Assert.Equal("old", First(db));
            return observed.GetStatistics().Regions.Single(region => region.Name == "Account");
        });

        var expected = $"{Endings[ending].Cause} 1";
        Assert.Equal(expected, Text(bank.Cache.GetRegion("Account").MissCauses));
        Assert.Equal(expected, Text(Assert.Single(bank.Cache.GetQueries()).MissCauses));
        Assert.Equal((expected, false), (Text(own.Value.MissCauses), own.Hit));
        Assert.Equal(1, bank.Measure()[$"bullpen.misses.by_cause region=Account kind=Entity cause={Endings[ending].Cause}"]);
        var writes = bank.Cache.GetRegion("Account").InvalidatedBy;
        Assert.Equal(ending == "a write" ? ["Value"] : [], writes.SelectMany(write => write.Columns));
    }

    [Fact]
    public void Evicting_a_large_region_explains_as_many_misses_as_it_held_entries()
    {
        const int Entries = Bullpen.Storage.Tombstones.MaxNamedAtOnce + 1;
        using var bank = new WatchedBank();
        int Compute(int keys) =>
            bank.Read(db => Enumerable.Range(0, keys).Sum(key => bank.Cache.GetOrCompute(db, "ones", key, () => 1))).Value;
        Assert.Equal(Entries, Compute(Entries));
        bank.Cache.EvictRegion("ones");
        bank.Cache.ResetStatistics();

        Assert.Equal(Entries + 2, Compute(Entries + 2));

        Assert.Equal($"FirstRead 2, Evicted {Entries}", Text(bank.Cache.GetRegion("ones").MissCauses));
    }

    [Theory, InlineData(true), InlineData(false)]
    public void Reads_during_a_write_are_locked_out_whether_or_not_they_had_an_entry(bool hadEntry)
    {
        using var bank = new WatchedBank();
        bank.Read(db => hadEntry ? First(db) : Second(db));
        using var writer = bank.Open();
        using (writer.Database.DeclareWrites("Account"))
        {
            bank.Cache.ResetStatistics();
            Assert.All([bank.Read(First), bank.Read(First), bank.Read(First)], read => Assert.Equal(("old", false), read));
        }

        Assert.Equal(hadEntry ? "Locked 3" : "FirstRead 1, Locked 2", Text(bank.Cache.GetRegion("Account").MissCauses));
    }

    [Fact]
    public void A_result_that_cannot_be_stored_is_no_first_read_the_second_time()
    {
        using var bank = new WatchedBank("MaxResultRows=1");

        for (var i = 0; i < 3; i++)
        {
            Assert.Equal((2, false), bank.Read(db => db.Set<Account>().Cacheable().ToList().Count));
        }

        Assert.Equal("FirstRead 1, NotStored 2", Text(Assert.Single(bank.Cache.GetQueries()).MissCauses));
    }

    [Fact]
    public void A_region_remembers_more_keys_than_it_holds_and_takes_no_new_key_for_one_of_them()
    {
        using var host = Host(Provider.Sqlite, cache => cache.Defaults.MaxEntries = 1000);
        void Read(int first) =>
            host.Run(db => Enumerable.Range(first, 1500).Sum(key => host.Cache.GetOrCompute(db, "values", key, () => 1)));

        Read(0);
        Read(0);
        var causes = host.Cache.GetRegion("values").MissCauses;
        Assert.InRange(causes[MissCause.PushedOut], 1000, 1500);

        Read(10_000);
        Assert.Equal(causes[MissCause.FirstRead] + 1500, host.Cache.GetRegion("values").MissCauses[MissCause.FirstRead]);
    }

    [Fact]
    public void A_query_has_its_tags_whether_it_only_hits_or_is_not_cached()
    {
        using var bank = new WatchedBank();

        static int Home(Bank db) => db.Set<Account>().TagWith("home page").TagWithCallSite().Cacheable().Count();
        Assert.Equal((2, false), bank.Read(Home));
        bank.Cache.ResetStatistics();
        Assert.Equal((2, true), bank.Read(Home));
        bank.Read(db => db.Set<Unmarked>().TagWith("report").Count());

        var tags = bank.Cache.GetQueries().Select(query => string.Join('|', query.Tags)).Order(StringComparer.Ordinal);
        Assert.Matches(@"^home page\|File: .*MissCauseTests.cs:\d+ report$", string.Join(' ', tags));
        Assert.StartsWith("Debug: Cache miss for -- home page", bank.Log.Take()[0], StringComparison.Ordinal);
    }

    internal static string Text(IReadOnlyDictionary<MissCause, long> causes) =>
        string.Join(", ", causes.Where(pair => pair.Value > 0).Select(pair => $"{pair.Key} {pair.Value}"));
}
