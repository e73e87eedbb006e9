using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Storage;

public class BoundsTests
{
    [Fact]
    public void An_entry_lasts_thirty_minutes_however_often_it_hits()
    {
        using var host = Host(Provider.Sqlite);
        host.MissThenHit("old", First);

        host.Time.Advance(TimeSpan.FromMinutes(29));
        Assert.Equal("old", host.Hit(First));
        host.Time.Advance(TimeSpan.FromMinutes(1));

        Assert.False(host.Cache.ContainsEntity<Account>(1));
        host.MissThenHit("old", First);
        Assert.Equal(10_000, host.Cache.GetRegion("Account").MaxEntries);
    }

    [Fact]
    public void A_full_region_stays_level_and_keeps_the_entry_in_use()
    {
        using var host = Host(Provider.Sqlite, cache => cache.Defaults.MaxEntries = 5);
        host.MissThenHit("old", First);

        for (var id = 2; id < 100; id++)
        {
            host.Miss(db => db.Find<Account>(id));
            Assert.Equal("old", host.Hit(First));
        }

        Assert.Equal(5, host.Cache.GetRegion("Account").Entries);
        host.Cache.EvictAll();
        Assert.Equal((0, 0), (host.Cache.GetRegion("Account").Entries, host.Cache.GetRegion("Account").Bytes));
    }

    [Fact]
    public void Contains_touches_no_counter_and_no_recency()
    {
        using var host = Host(Provider.Sqlite, cache => cache.Defaults.MaxEntries = 2);
        host.Miss(db => (First(db), Second(db)));
        host.Cache.ResetStatistics();

        Assert.True(host.Cache.ContainsEntity<Account>(1));
        Assert.False(host.Cache.ContainsEntity<Account>(3));

        var region = host.Cache.GetRegion("Account");
        Assert.Equal((0, 0, 0, 2), (region.Hits, region.Misses, region.Puts, region.Entries));
        host.Miss(db => db.Find<Account>(3));
        Assert.Equal((false, true), (host.Cache.ContainsEntity<Account>(1), host.Cache.ContainsEntity<Account>(2)));
    }
}
