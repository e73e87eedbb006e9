using Bullpen.Tests.Operations;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Options;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Hosting;

public class RegionSettingsTests
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    [Fact]
    public void A_region_without_settings_has_the_built_in_ones()
    {
        using var bank = new WatchedBank();

        Assert.Equal((10_000, null, Hour / 2, null, EvictionPolicy.Lru), Limits(bank, "Account"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_regions_own_settings_lie_over_its_template_and_that_over_the_defaults(bool inCode)
    {
        using var bank = inCode
            ? new WatchedBank(new ConfigurationBuilder().Build(), cache =>
            {
                (cache.Defaults.MaxEntries, cache.Defaults.TimeToLive) = (50, 24 * Hour);
                cache.Templates["small"] = new() { MaxEntries = 5, MaxBytes = 9000, Eviction = EvictionPolicy.Lfu };
                cache.Regions["account"] = new() { Template = "SMALL", MaxEntries = 1, TimeToIdle = Hour };
                cache.Regions["later"] = new() { Template = "small" };
            })
            : new WatchedBank(
                "Defaults:MaxEntries=50", "Defaults:TimeToLive=1.00:00:00",
                "Templates:small:MaxEntries=5", "Templates:small:MaxBytes=9000", "Templates:small:Eviction=lfu",
                "Regions:account:Template=SMALL", "Regions:account:MaxEntries=1", "Regions:account:TimeToIdle=01:00:00",
                "Regions:later:Template=small");
        bank.Read(db => bank.Cache.PutValue(db, "later", 1, 1));

        Assert.Equal((50, null, 24 * Hour, null, EvictionPolicy.Lru), Limits(bank, "board"));
        Assert.Equal((5, 9000, 24 * Hour, null, EvictionPolicy.Lfu), Limits(bank, "later"));
        Assert.Equal((1, 9000, 24 * Hour, Hour, EvictionPolicy.Lfu), Limits(bank, "Account"));
        Assert.Equal([("old", false), ("old", true), ("old", false), ("old", false)], [bank.Read(First), bank.Read(First), bank.Read(Second), bank.Read(First)]);
    }

    [Fact]
    public void Naming_a_time_takes_back_a_lower_layers_eternal()
    {
        using var bank = new WatchedBank("Defaults:Eternal=true", "Regions:Account:TimeToLive=01:00:00");

        Assert.Equal((Hour, null), (bank.Cache.GetRegion("Account").TimeToLive, bank.Cache.GetRegion("board").TimeToLive));
    }

    [Fact]
    public void Entities_that_share_a_region_share_its_bound_and_nothing_else()
    {
        using var host = new CacheHost<Shared>(Provider.Sqlite, cache => cache.Regions["both"] = new() { MaxEntries = 2 });
        host.Save(db => db.AddRange(new Account { Id = 1, Value = "account" }, new Currency { Id = 1, Value = "currency" }, new Currency { Id = 2, Value = "other" }));
        host.MissThenHit("account", db => db.Find<Account>(1).Value);
        host.MissThenHit("currency", db => db.Find<Currency>(1).Value);

        host.MissThenHit("other", db => db.Find<Currency>(2).Value);
        host.MissThenHit("account", db => db.Find<Account>(1).Value);
        Assert.Equal(1, host.Cache.EvictEntities<Currency>());

        Assert.Equal("account", host.Hit(db => db.Find<Account>(1).Value));
        Assert.Equal(["both", "queries"], host.Cache.GetRegions().Select(region => region.Name));
    }

    [Theory]
    [InlineData("Regions:Account:Template=missing")]
    [InlineData("Regions:Account:MaxEntrys=5")]
    [InlineData("Regions:Account:Eviction=Random")]
    [InlineData("Regions:Account:TimeToLive=24:00:00")]
    [InlineData("Regions:Account:TimeToLive=10:00")]
    [InlineData("Templates:a:Template=a")]
    [InlineData("Templates:a:MaxBytes=-1")]
    [InlineData("MaxBytes=1")]
    [InlineData("Audit:SampleSize=0")]
    [InlineData("Audit:Interval=00:00:00.5")]
    public void A_wrong_setting_is_refused_by_its_key(string setting)
    {
        var error = Assert.Throws<OptionsValidationException>(() => new WatchedBank(setting));

        Assert.StartsWith($"Cache:{setting.Split('=')[0]} is ", error.Message, StringComparison.Ordinal);
    }

    private static (int, long?, TimeSpan?, TimeSpan?, EvictionPolicy) Limits(WatchedBank bank, string name) =>
        bank.Cache.GetRegion(name) is var region ? (region.MaxEntries, region.MaxBytes, region.TimeToLive, region.TimeToIdle, region.Eviction) : default;

    private sealed class Shared(DbContextOptions<Shared> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Account>().IsCached(region: "both");
            modelBuilder.Entity<Currency>().IsCached(region: "both");
        }
    }
}
