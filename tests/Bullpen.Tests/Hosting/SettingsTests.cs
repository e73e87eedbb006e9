using Bullpen.Runtime;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Hosting;

public class SettingsTests
{
    [Theory]
    [InlineData("Enabled", "yes", "true, false")]
    [InlineData("Enabeld", "true", "Enabled")]
    [InlineData("Defaults", "5", "a section")]
    [InlineData("Defaults:MaxEntries", "many", "a whole number")]
    [InlineData("Defaults:MaxEntries", "0", "1 to")]
    [InlineData("Defaults:TimeToLive", "30", "00:30:00")]
    [InlineData("Quarantine", "-00:00:01", "to 1.00:00:00")]
    public void A_wrong_setting_stops_start_up_with_its_key_and_the_values_allowed(string key, string value, string allowed)
    {
        using var services = Configured(key, value);

        var error = Assert.Throws<OptionsValidationException>(services.GetRequiredService<IStartupValidator>().Validate);

        Assert.StartsWith($"Cache:{key} ", error.Message, StringComparison.Ordinal);
        Assert.Contains(allowed, error.Message.Split("Allowed:")[1], StringComparison.Ordinal);
    }

    [Fact]
    public void A_setting_is_bound_whatever_its_case()
    {
        using var services = Configured("defaults:timetolive", "00:00:05");

        Assert.Equal(TimeSpan.FromSeconds(5), services.GetRequiredService<CacheCore>().Options.Defaults.TimeToLive);
    }

    [Theory, InlineData("Enabled", ""), InlineData("MaxResultRows", " "), InlineData("Defaults:MaxEntries", ""), InlineData("Defaults:Template", "")]
    public void A_blank_setting_keeps_its_default(string key, string blank)
    {
        using var services = Configured(key, blank);
        var options = services.GetRequiredService<CacheCore>().Options;

        Assert.Equal((true, 10_000, null, null), (options.Enabled, options.MaxResultRows, options.Defaults.MaxEntries, options.Defaults.Template));
    }

    [Fact]
    public void A_wrong_value_set_in_code_is_refused_without_a_host()
    {
        using var services = new ServiceCollection().AddBullpen(cache => cache.MaxResultRows = 0).BuildServiceProvider();

        Assert.StartsWith("MaxResultRows is 0", Assert.Throws<OptionsValidationException>(services.GetRequiredService<ISecondLevelCache>).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Only_marked_types_are_cached_by_default()
    {
        using var host = Host(Provider.Sqlite);

        host.MissThenHit("old", db => db.Find<Notice>(1).Value);
        AssertNeverHits<Unmarked>(host);
        Assert.Equal(1, host.Cache.GetRegion("board").Hits);
    }

    [Fact]
    public void CacheAllEntities_caches_all_but_the_types_that_opt_out()
    {
        using var host = Host(Provider.Sqlite, cache => (cache.CacheAllEntities, cache.CacheAllQueries) = (true, true));

        host.MissThenHit("old", db => db.Find<Unmarked>(1).Value);
        AssertNeverHits<OptedOut>(host);
        AssertNeverHits<MarkedNotCached>(host);
    }

    [Fact]
    public async Task A_disabled_cache_stores_nothing_but_still_guards_read_only_types()
    {
        using var host = Host(Provider.Sqlite, cache => cache.Enabled = false);
        using var db = host.Open();

        AssertNeverHits<Account>(host);
        Assert.False(host.Cache.ContainsEntity<Account>(1));
        await Assert.ThrowsAsync<CachePolicyException>(() => db.WriteAsync("new", strategy: CacheStrategy.ReadOnly));
    }

    private static void AssertNeverHits<T>(CacheHost<Bank> host)
        where T : Row => Assert.Equal(("old", "old"), (host.Miss(db => db.Find<T>(1).Value), host.Miss(db => db.Find<T>(1).Value)));

    private static ServiceProvider Configured(string key, string value) => new ServiceCollection()
        .AddBullpen(new ConfigurationBuilder().AddInMemoryCollection([new($"Cache:{key}", value)]).Build().GetSection("Cache"))
        .BuildServiceProvider();
}
