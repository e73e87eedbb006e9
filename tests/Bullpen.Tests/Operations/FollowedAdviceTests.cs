using Bullpen.Tests.Databases.Catalog;
using Bullpen.Tests.Models;
using static Bullpen.Tests.Models.Market;

namespace Bullpen.Tests.Operations;

/// <summary>Each test runs a load, does what the advice says, and runs it again. It counts the statements of the reads.</summary>
public class FollowedAdviceTests
{
    private const int Rounds = 150;

    [Theory]
    [InlineData("Regions:Account:MaxEntries", 4)]
    [InlineData("Regions:Account:MaxBytes", 1024)]
    [InlineData("MaxBytes", 1024)]
    public void Raising_the_bound_that_is_named(string setting, int bound)
    {
        using var before = new WatchedBank($"{setting}={bound}");
        static int Load(WatchedBank bank) => Enumerable.Range(0, Rounds).Count(n => !bank.Read(db => db.Find<Bank.Account>(n % 20)).Hit);
        Assert.Equal(Rounds, Load(before));

        var advice = Assert.Single(before.Cache.GetAdvice());
        Assert.Equal((AdviceKind.RegionTooSmall, "Account"), (advice.Kind, advice.Subject));
        Assert.Equal("130 of 150 reads missed because their entry had been pushed out for room.", advice.Evidence);
        using var after = new WatchedBank($"{advice.Setting["Cache:".Length..]}={bound * 100}");

        Assert.Equal(20, Load(after));
        Assert.Empty(after.Cache.GetAdvice());
    }

    [Theory]
    [InlineData("Enabled=true", "Cacheable() or Cache:CacheAllQueries", "CacheAllQueries=true")]
    [InlineData("MaxResultRows=1", "Cache:MaxResultRows or Cache:MaxResultBytes", "MaxResultRows=2")]
    [InlineData("Regions:queries:MaxBytes=1", "The region's MaxBytes or Cache:MaxBytes", "Regions:queries:MaxBytes=4096")]
    public void Changing_the_setting_that_keeps_a_hot_query_out(string setting, string named, string cure)
    {
        using var before = new WatchedBank(setting, $"CacheAllQueries={setting != "Enabled=true"}");
        static int Load(WatchedBank bank) => Enumerable.Range(0, Rounds).Count(_ => !bank.Read(db => db.Set<Bank.Account>().ToList()).Hit);
        Assert.Equal(Rounds, Load(before));

        var advice = Assert.Single(before.Cache.GetAdvice());
        Assert.Equal((AdviceKind.HotQueryNotCached, named), (advice.Kind, advice.Setting));
        Assert.Contains("FROM \"Account\"", advice.Subject, StringComparison.Ordinal);
        using var after = new WatchedBank([.. new[] { cure, "CacheAllQueries=true" }.Distinct()]);

        Assert.Equal(1, Load(after));
        Assert.Empty(after.Cache.GetAdvice());
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite, "Read before that begins.")]
    [InlineData(Provider.PostgreSql, "Begin that as read committed, or read before it begins.")]
    public void Changing_the_transaction_in_a_way_that_the_database_has(Provider provider, string suggestion)
    {
        using var host = Host(provider);
        static void ReadIn(Market db, System.Data.IsolationLevel level)
        {
            using var transaction = db.Database.BeginTransaction(level);
            Assert.Equal(9, db.Goods.Count());
            transaction.Commit();
        }

        Assert.Equal(Rounds, Load(host, db => ReadIn(db, System.Data.IsolationLevel.Serializable)));
        var advice = Only(host, AdviceKind.HotQueryNotCached);
        Assert.Equal(suggestion, advice.Suggestion);
        Assert.Equal(provider != Provider.Sqlite, advice.Evidence.Contains("read committed", StringComparison.Ordinal));

        Assert.Equal(1, Load(host, provider == Provider.Sqlite
            ? db => Assert.Equal(9, db.Goods.Count())
            : db => ReadIn(db, System.Data.IsolationLevel.ReadCommitted)));
        Assert.Empty(host.Cache.GetAdvice());
    }

    [Fact]
    public void Adding_the_index()
    {
        static int Run<T>(CacheHost<T> host)
            where T : Market => Load(
                host,
                db => Assert.Equal(1, db.Goods.TagWith("search").Count(good => good.Name == "Good 1")),
                (db, round) => db.Add(new Good { Name = $"New {round}" }));
        using var before = Host(Provider.Sqlite);
        Assert.Equal(Rounds, Run(before));

        var advice = Only(before, AdviceKind.WrittenMoreThanRead);
        Assert.Equal("HasIndex on Goods.Name", advice.Setting);
        Assert.StartsWith("-- search", advice.Subject, StringComparison.Ordinal);
        Assert.StartsWith("Writes made 149 of its 150 reads miss, and 149 of them were due to an insert into Goods", advice.Evidence);
        using var after = new CacheHost<Indexed>(before.Database, Staff.CacheEverything);

        Assert.Equal(1, Run(after));
        Assert.Empty(after.Cache.GetAdvice());
    }

    [Fact]
    public void Leaving_out_the_column_that_changes()
    {
        using var host = Host(Provider.Sqlite);
        static void Restock(Market db, int round) => db.Change<Good>(1, good => good.Stock = round + 1);
        Assert.Equal(Rounds, Load(host, db => Assert.Equal("Good 1", db.Goods.Find(1).Name), Restock));

        var advice = Only(host, AdviceKind.WrittenMoreThanRead);
        Assert.Equal(("Good-by-key", "Select(...).Cacheable()"), (advice.Subject, advice.Setting));
        Assert.Contains("an update of Goods (Stock)", advice.Evidence, StringComparison.Ordinal);

        static string Name(Market db) => db.Goods.Where(good => good.Id == 1).Select(good => good.Name).Cacheable().Single();
        Assert.Equal(1, Load(host, db => Assert.Equal("Good 1", Name(db)), Restock));
        Assert.Empty(host.Cache.GetAdvice());
    }

    [Fact]
    public void Asking_for_a_part_of_the_table()
    {
        using var host = Host(Provider.Sqlite);
        static void Bid(Market db, int round) => db.Add(new Bid { OfferId = 2 });
        Assert.Equal(Rounds, Load(host, db => Assert.Single(db.Bids.AsEnumerable(), bid => bid.OfferId == 1), Bid));

        Assert.StartsWith("It depends on all of Bids. Compare one of its keys", Only(host, AdviceKind.WrittenMoreThanRead).Suggestion);

        Assert.Equal(1, Load(host, db => Assert.Single(db.Bids.Where(bid => bid.OfferId == 1).ToList()), Bid));
    }

    [Fact]
    public void Declaring_raw_sql_and_then_replacing_it()
    {
        using var host = Host(Provider.Sqlite);
        static void Read(Market db) => Assert.Equal((3, 9), (db.Sellers.Count(), db.Goods.Count()));
        static void Raw(Market db, int round) => db.Database.ExecuteSql($"UPDATE Goods SET Stock = {round}");
        Assert.Equal(2 * Rounds, Load(host, Read, Raw));

        Assert.Equal("Database.DeclareWrites(...)", Only(host, AdviceKind.RawSqlEmptiesCache).Setting);
        Assert.Equal(Rounds, Load(host, Read, (db, round) =>
        {
            using var declared = db.Database.DeclareWrites("Goods");
            Raw(db, round);
        }));

        Assert.Equal("SaveChanges or ExecuteUpdate", Only(host, AdviceKind.WrittenMoreThanRead).Setting);
        Assert.Equal(0, Load(host, Read, (db, round) => db.Goods.ExecuteUpdate(set => set.SetProperty(good => good.Stock, round))));
        Assert.Empty(host.Cache.GetAdvice());
    }

    [SkippableFact]
    public void Declaring_the_trigger()
    {
        using var database = new LegacyDatabase(
            Provider.PostgreSql, Legacy.Trigger(Provider.PostgreSql, "opaque", "AFTER UPDATE ON a", "EXECUTE 'SELECT 1'"));
        static int Run<T>(CacheHost<T> host)
            where T : Legacy => Load(
                host,
                db => Assert.Equal("10 20 30", Legacy.Values("c")(db)),
                (db, round) => db["a"].ExecuteUpdate(set => set.SetProperty(row => row.Val, round)));
        var before = database.Start();
        Assert.Equal(Rounds, Run(before));

        Assert.EndsWith("""("a").AlsoWritesTables(...)""", Only(before, AdviceKind.TriggerEmptiesCache).Setting, StringComparison.Ordinal);
        var after = database.Start<TriggerTests.Declaring>();

        Assert.Equal(1, Run(after));
        Assert.Empty(after.Cache.GetAdvice());
    }

    private static Advice Only<T>(CacheHost<T> host, AdviceKind kind)
        where T : DbContext
    {
        var advice = Assert.Single(host.Cache.GetAdvice());
        Assert.Equal(kind, advice.Kind);
        return advice;
    }

    private static int Load<T>(CacheHost<T> host, Action<T> read, Action<T, int> write = null)
        where T : DbContext
    {
        host.Cache.ResetStatistics();
        return Enumerable.Range(0, Rounds).Sum(round =>
        {
            host.Save(db => write?.Invoke(db, round));
            var before = host.Sql.Statements.Count;
            host.Save(read);
            return host.Sql.Statements.Count - before;
        });
    }

    public sealed class Indexed(DbContextOptions options) : Market(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            modelBuilder.Entity<Good>().HasIndex(good => good.Name);
        }
    }
}
