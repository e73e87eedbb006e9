using Bullpen.Tests.Operations;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Storage;

public class ByteBoundTests
{
    [Fact]
    public void An_entrys_bytes_follow_its_value_and_are_given_back()
    {
        using var host = Host(Provider.Sqlite);
        host.Misses(1);
        var small = host.Cache.GetRegion("Account").Bytes;

        host.Save(db => db.Find<Account>(1).Value = "old" + new string('x', 5000));
        host.Miss(First);
        Assert.Equal(small + (5000 * sizeof(char)), host.Cache.GetRegion("Account").Bytes);

        host.Misses(2);
        host.Cache.EvictEntity<Account>(1);
        Assert.Equal(small, host.Cache.GetRegion("Account").Bytes);
    }

    [Fact]
    public void A_region_holds_as_many_entries_as_fit_in_its_bytes()
    {
        using var host = Host(Provider.Sqlite, cache => cache.Regions["Account"] = new() { MaxBytes = 1000 }).WithAccounts(20);

        host.Misses(Enumerable.Range(1, 20));

        var fit = 1000 / host.Cache.GetKeys("Account").Items[0].Bytes;
        Assert.Equal(Enumerable.Range(21 - fit, fit), host.Cache.Held());
        host.Hits(20);
    }

    [Theory]
    [InlineData(2000, 1_000_000)]
    [InlineData(0, 2000)]
    public void An_entry_that_cannot_fit_pushes_nothing_out(long region, long all)
    {
        using var host = Host(Provider.Sqlite, cache => (cache.Defaults.MaxBytes, cache.MaxBytes) = (region, all));
        var large = new string('x', 2000);
        host.Save(db => db.Update(new Account { Id = 2, Value = large }));
        host.Misses(1);

        Assert.Equal((large, large), (host.Miss(Second), host.Miss(Second)));

        Assert.Contains("MaxBytes", host.Cache.GetQueries().Single().Reason, StringComparison.Ordinal);
        Assert.Equal(0, host.Cache.GetRegion("Account").RefusedFills);
        host.Hits(1);
    }

    [Fact]
    public void The_largest_region_gives_way_to_the_bound_over_all()
    {
        using var host = Host(Provider.Sqlite, cache => cache.MaxBytes = 3000).WithAccounts(30);
        host.Miss(db => db.Find<Notice>(1));

        host.Misses(Enumerable.Range(1, 30));

        Assert.InRange(host.Cache.GetRegions().Sum(region => region.Bytes), 3000 - host.Cache.GetKeys("Account").Items[0].Bytes, 3000);
        Assert.Equal("old", host.Hit(db => db.Find<Notice>(1).Value));
    }

    [Fact]
    public async Task The_books_balance_after_concurrent_fills_evictions_and_changes()
    {
        using var host = Host(Provider.Sqlite, cache => (cache.MaxBytes, cache.Defaults.MaxEntries) = (40_000, 100));
        string[] regions = ["a", "b"];
        host.Run(db => regions.Select(region => host.Cache.PutValue(db, region, 0, "")).ToList());

        await OperatorSteps.TogetherAsync(4, thread =>
        {
            using var db = host.Open();
            var random = new Random(thread);
            for (var step = 1; step <= 5000; step++)
            {
                var (region, key) = (regions[random.Next(2)], random.Next(300));
                Assert.Equal(key, host.Cache.GetOrCompute(db, region, key, () => new string('x', key)).Length);
                if (step % 400 == 0)
                {
                    host.Cache.ConfigureRegion(region, new() { MaxEntries = random.Next(1, 200), Eviction = (EvictionPolicy)random.Next(3) });
                    host.Cache.EvictValue(region, key);
                }
            }
        });
        host.Time.Advance(TimeSpan.FromSeconds(10));

        Assert.InRange(host.Cache.GetRegions().Sum(region => region.Bytes), 1, 40_000);
        Assert.All(regions.Select(host.Cache.GetRegion), region =>
        {
            var held = host.Cache.GetKeys(region.Name, take: 1000).Items;
            Assert.Equal((held.Count, held.Sum(entry => entry.Bytes)), (region.Entries, region.Bytes));
            Assert.Equal(region.Entries, region.Puts - region.Removals.Values.Sum());
            Assert.InRange(region.Entries, 0, region.MaxEntries);
        });
    }
}
