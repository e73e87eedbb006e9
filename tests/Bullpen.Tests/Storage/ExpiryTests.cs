using Bullpen.Tests.Operations;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Storage;

public class ExpiryTests
{
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    [Fact]
    public void Hits_put_off_the_time_to_idle_but_not_the_time_to_live()
    {
        using var host = Host(Provider.Sqlite, cache => (cache.Defaults.TimeToLive, cache.Defaults.TimeToIdle) = (5 * Minute, 3 * Minute));
        host.Misses(1, 2);
        host.Time.Advance(2 * Minute);
        host.Hits(1);
        Assert.True(host.Cache.ContainsEntity<Account>(2));

        host.Time.Advance(Minute);
        Assert.Equal([1], host.Cache.Held());
        host.Hits(1);

        host.Time.Advance(2 * Minute);
        host.Misses(1, 2);
    }

    [Fact]
    public void An_eternal_entry_outlives_the_default_times_but_not_a_write()
    {
        using var host = Host(Provider.Sqlite, cache => (cache.Defaults.TimeToIdle, cache.Regions["Account"]) = (Minute, new() { Eternal = true }));
        host.Misses(1);

        host.Time.Advance(120 * Minute);
        host.Hits(1);
        host.Save(db => db.Find<Account>(1).Value = "new");

        host.MissThenHit("new", First);
        Assert.True(host.Cache.GetRegion("Account") is { Eternal: true, TimeToLive: null, TimeToIdle: null });
    }

    [Fact]
    public void Expired_and_invalidated_entries_leave_within_ten_seconds_without_a_read()
    {
        using var host = Host(Provider.Sqlite, cache => cache.Defaults.TimeToLive = Minute);
        host.Misses(1, 2);
        host.Save(db => db.Remove(new Account { Id = 2 }));

        host.Time.Advance(TimeSpan.FromSeconds(10));
        Assert.Equal(1, host.Cache.GetRegion("Account").Entries);
        host.Time.Advance(Minute);

        var region = host.Cache.GetRegion("Account");
        Assert.Equal((0, 0, 1, 1), (region.Entries, region.Bytes, region.Removals[RemovalCause.Expired], region.Removals[RemovalCause.Invalidated]));
    }
}
