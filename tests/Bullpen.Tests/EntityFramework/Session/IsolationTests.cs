using System.Data;
using Bullpen.Tests.EntityFramework.Writes;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Session;

public class IsolationTests
{
    [SkippableFact]
    public async Task A_read_committed_transaction_hits_what_it_has_not_written()
    {
        using var host = Host(Provider.PostgreSql);
        host.Miss(db => (First(db), Second(db)));
        using var db = host.Open();
        using var transaction = db.Database.BeginTransaction(IsolationLevel.ReadCommitted);
        Assert.Equal("old", host.Hit(_ => First(db)));

        await db.WriteAsync("new");

        Assert.Equal("old", host.Hit(_ => Second(db)));
        Assert.Equal("new", host.Miss(_ => First(db)));
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite, IsolationLevel.Unspecified)]
    [InlineData(Provider.Sqlite, IsolationLevel.ReadCommitted)]
    [InlineData(Provider.PostgreSql, IsolationLevel.RepeatableRead)]
    [InlineData(Provider.PostgreSql, IsolationLevel.Serializable)]
    public void A_stricter_transaction_reads_the_database_and_fills_nothing(Provider provider, IsolationLevel level)
    {
        using var host = Host(provider);
        host.MissThenHit("old", First);
        using var db = host.Open();
        using var transaction = db.Database.BeginTransaction(level);

        Assert.Equal("old", host.Miss(_ => First(db)));
        Assert.Equal("old", host.Miss(_ => Second(db)));
        transaction.Commit();

        Assert.False(host.Cache.ContainsEntity<Account>(2));
        var reason = provider == Provider.Sqlite ? "read before it begins" : "isolation level";
        Assert.Contains(host.Cache.GetQueries(), query => query.Reason?.Contains(reason, StringComparison.Ordinal) == true);
    }

    [SkippableFact]
    public void A_snapshot_keeps_its_old_row_to_itself()
    {
        using var host = Host(Provider.PostgreSql);
        using var snapshot = host.Open();
        using var transaction = snapshot.Database.BeginTransaction(IsolationLevel.RepeatableRead);
        Assert.Equal("old", Second(snapshot));
        host.Save(db => db.Find<Account>(1).Value = "new");

        Assert.Equal("old", First(snapshot));
        host.MissThenHit("new", First);
        Assert.Equal("old", First(snapshot));
    }

    [Fact]
    public void A_read_under_an_open_sqlite_reader_does_not_store_that_readers_snapshot()
    {
        using var host = Host(Provider.Sqlite);
        using (var looping = host.Open())
        {
            foreach (var row in looping.Set<Unmarked>().AsEnumerable().Take(1))
            {
                host.Save(db => db.Update(new Account { Id = row.Id, Value = "new" }));
                looping.Find<Account>(row.Id);
            }
        }

        Assert.Equal("new", host.Run(First));
    }

    [SkippableFact]
    public async Task The_first_of_two_overlapping_writers_does_not_unlock_the_row()
    {
        using var host = Host(Provider.PostgreSql);
        using var first = host.Open();
        using var second = host.Open();
        using var firstTransaction = first.Database.BeginTransaction();
        using var secondTransaction = second.Database.BeginTransaction();
        await first.WriteAsync("first");

        // The save has taken the cache's lock when it returns its task, and waits for the database's.
        var waiting = second.WriteAsync("second");
        await firstTransaction.CommitAsync();
        await waiting;

        Assert.Equal("first", host.Miss(First));
        Assert.Equal("first", host.Miss(First));
        await secondTransaction.CommitAsync();
        host.MissThenHit("second", First);
        Assert.Equal(0, host.LockedCells());
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public async Task Reload_and_GetDatabaseValues_always_read_the_database(Provider provider)
    {
        using var host = Host(provider, cache => (cache.CacheAllEntities, cache.CacheAllQueries) = (true, true));
        using var db = host.Open();
        using var outside = host.OpenPlain();
        var entry = db.Entry(db.Find<Account>(1));

        foreach (var round in new[] { "1", "2" })
        {
            await outside.WriteAsync($"a{round}");
            Assert.Equal($"a{round}", entry.GetDatabaseValues()["Value"]);
            await outside.WriteAsync($"b{round}");
            Assert.Equal($"b{round}", (await entry.GetDatabaseValuesAsync())["Value"]);
            entry.Reload();
            Assert.Equal($"b{round}", entry.Entity.Value);
            await outside.WriteAsync($"c{round}");
            await entry.ReloadAsync();
            Assert.Equal($"c{round}", entry.Entity.Value);
        }

        host.MissThenHit("old", _ => Second(db));
    }
}
