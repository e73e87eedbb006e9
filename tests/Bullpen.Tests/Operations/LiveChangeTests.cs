using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Operations;

public class LiveChangeTests
{
    [Fact]
    public void A_region_has_shrunk_to_its_most_recent_entries_when_the_call_returns()
    {
        using var host = Host(Provider.Sqlite).WithAccounts(1000);
        host.Miss(db => db.Set<Account>().OrderBy(account => account.Id).Cacheable().ToList());
        host.Hits(7);

        var region = host.Cache.ConfigureRegion("Account", new() { MaxEntries = 4 });
        Assert.Equal((4, 4, 996), (region.MaxEntries, region.Entries, region.Removals[RemovalCause.Capacity]));
        Assert.Equal([7, 998, 999, 1000], host.Cache.Held());

        region = host.Cache.ConfigureRegion("Account", new() { MaxBytes = region.Bytes / 2 });
        Assert.Equal((4, 2), (region.MaxEntries, region.Entries));
        host.Hits(7, 1000);
    }

    [Fact]
    public void A_changed_time_applies_to_the_entries_already_held()
    {
        using var host = Host(Provider.Sqlite);
        host.Misses(1);
        host.Time.Advance(TimeSpan.FromMinutes(5));
        host.Misses(2);

        Assert.Equal(1, host.Cache.ConfigureRegion("Account", new() { TimeToLive = TimeSpan.FromMinutes(5) }).Entries);
        host.Cache.ConfigureRegion("Account", new() { Eternal = true });
        host.Time.Advance(TimeSpan.FromHours(1));

        host.Hits(2);
        host.Misses(1);
    }

    [Fact]
    public void An_invalid_change_is_refused_by_name_and_none_of_it_applies()
    {
        using var host = Host(Provider.Sqlite);
        host.Misses(1, 2);
        (string Name, RegionOptions Change)[] changes =
        [
            ("MaxEntries", new() { MaxEntries = 0 }),
            ("MaxBytes", new() { MaxEntries = 1, MaxBytes = -1 }),
            ("TimeToLive", new() { MaxEntries = 1, TimeToLive = TimeSpan.Zero }),
            ("TimeToIdle", new() { MaxEntries = 1, TimeToIdle = TimeSpan.FromSeconds(-1) }),
            ("Eviction", new() { MaxEntries = 1, Eviction = (EvictionPolicy)9 }),
            ("Eternal", new() { MaxEntries = 1, Eternal = true, TimeToLive = TimeSpan.FromHours(1) }),
            ("Template", new() { MaxEntries = 1, Template = "missing" }),
        ];

        Assert.All(changes, wrong => Assert.StartsWith(
            $"{wrong.Name} is ", Assert.Throws<ArgumentException>(() => host.Cache.ConfigureRegion("Account", wrong.Change)).Message, StringComparison.Ordinal));

        Assert.Throws<UnknownCacheNameException>(() => host.Cache.ConfigureRegion("Acount", new()));
        host.Hits(1, 2);
    }

    [Fact]
    public void One_setting_forbids_live_changes()
    {
        using var bank = new WatchedBank("AllowLiveChanges=false");

        var error = Assert.Throws<InvalidOperationException>(() => bank.Cache.ConfigureRegion("Account", new() { MaxEntries = 1 }));

        Assert.StartsWith("Cache:AllowLiveChanges", error.Message, StringComparison.Ordinal);
        Assert.Equal(10_000, bank.Cache.GetRegion("Account").MaxEntries);
    }
}
