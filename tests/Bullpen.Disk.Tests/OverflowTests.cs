using System.Runtime.CompilerServices;
using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Bullpen.Disk.Tests;

public sealed class OverflowTests : IDisposable
{
    private readonly Site _site = new();

    [Fact]
    public void What_memory_has_no_room_for_is_hit_on_disk_and_counted_there()
    {
        using var host = _site.Start();
        host.Misses(1, 2, 3, 4, 5);
        Site.TierOf(host.Services).Flush();
        Assert.Equal((2, 3), (host.Cache.GetRegion("Account").Entries, host.Cache.GetRegion("Account").DiskEntries));

        host.Hits(5, 1, 2, 2);

        var region = host.Cache.GetRegion("Account");
        Assert.Equal((4, 2, 2, 0, 5, 5), (region.Hits, region.MemoryHits, region.DiskHits, region.SharedHits, region.Misses, region.Puts));
        Assert.Equal(2, Measured(host, "bullpen.disk.hits"));
        Site.TierOf(host.Services).Flush();
        Assert.Equal((5, host.Cache.GetRegion("Account").DiskBytes), (Measured(host, "bullpen.disk.entries"), Measured(host, "bullpen.disk.size")));
    }

    [Fact]
    public void The_writer_thread_takes_entries_to_the_file_and_memory_lets_go_of_them()
    {
        using var host = _site.Start();
        host.Misses(1);
        var first = WeakEntry(host);

        host.Misses(2, 3);

        Assert.True(SpinWait.SpinUntil(() => host.Cache.GetRegion("Account").DiskEntries == 1, TimeSpan.FromMinutes(1)));
        host.Misses(Enumerable.Range(4, 100));
        Site.TierOf(host.Services).Flush();
        GC.Collect();
        Assert.False(first.IsAlive);
        host.Hits(1);
    }

    [Fact]
    public void The_oldest_leave_at_the_bound_on_entries_but_one_in_use_stays()
    {
        using var host = _site.Start(cache => cache.Regions["Account"].MaxDiskEntries = 20);
        host.Misses(1);
        for (var id = 2; id < 100; id += 3)
        {
            host.Misses(id, id + 1, id + 2);
            Site.TierOf(host.Services).Flush();
            host.Hits(1);
        }

        Assert.Equal(20, host.Cache.GetRegion("Account").DiskEntries);
        host.Hits(95);
        host.Misses(2);
    }

    [Fact]
    public void The_bound_on_bytes_holds_and_an_entry_past_it_pushes_nothing_out()
    {
        using var host = _site.Start(cache => cache.Regions["Account"] = new() { MaxEntries = 2, MaxDiskBytes = 5000 });
        host.Save(db => db.Update(new Bank.Account { Id = 300, Value = new string('x', 6000) }));

        Site.Load(host, 302);

        Assert.InRange(host.Cache.GetRegion("Account").DiskBytes, 4800, 5000);
        host.Hits(299);
        Assert.Equal(6000, host.Miss(db => db.Find<Bank.Account>(300).Value.Length));
    }

    [Fact]
    public void A_running_region_can_start_shrink_and_stop_its_disk()
    {
        using var host = _site.Start(cache => cache.Regions["Account"] = new());
        Site.Load(host);
        Assert.Empty(Directory.GetFiles(_site.Folder, "*.region"));

        host.Cache.ConfigureRegion("Account", new() { MaxEntries = 2, MaxDiskEntries = 1000 });
        Site.TierOf(host.Services).Flush();
        host.Hits(1);
        Site.TierOf(host.Services).Flush();
        var full = new FileInfo(_site.RegionFile).Length;

        Assert.Equal(10, host.Cache.ConfigureRegion("Account", new() { MaxDiskEntries = 10 }).DiskEntries);
        host.Time.Advance(TimeSpan.FromSeconds(10));
        Assert.InRange(new FileInfo(_site.RegionFile).Length, 1, full / 2);

        host.Cache.ConfigureRegion("Account", new() { MaxDiskEntries = 0 });
        Assert.Empty(Directory.GetFiles(_site.Folder, "*.region"));
        host.Misses(495);
    }

    [Fact]
    public void The_sweep_frees_what_has_outlived_its_region_its_idle_time_or_its_own_lifetime()
    {
        using var host = _site.Start(cache =>
        {
            (cache.Regions["Account"].TimeToLive, cache.Regions["Account"].TimeToIdle) = (TimeSpan.FromSeconds(90), TimeSpan.FromSeconds(60));
            cache.Regions["counts"] = new() { MaxEntries = 1, MaxDiskEntries = 10, TimeToLive = TimeSpan.FromSeconds(10) };
        });
        (long, long) After(int seconds)
        {
            Site.TierOf(host.Services).Flush();
            host.Time.Advance(TimeSpan.FromSeconds(seconds));
            return (host.Cache.GetRegion("Account").DiskEntries, host.Cache.GetRegion("counts").DiskEntries);
        }

        Site.Load(host);
        host.Miss(db => db.Set<Bank.Account>().Cacheable("counts", TimeSpan.FromSeconds(80)).Count());
        host.Miss(db => db.Set<Bank.Account>().Cacheable("counts").Any());
        Assert.Equal((498, 1), After(50));
        host.Hits(1, 2, 3, 4);

        Assert.Equal((2, 1), After(10));
        host.Hits(1);
        Assert.Equal((0, 0), After(30));
    }

    [Fact]
    public void Contains_sees_the_disk_and_evictions_free_it()
    {
        using var host = _site.Start();
        Site.Load(host, 10);
        Assert.Equal((true, true, false), (host.Cache.ContainsEntity("Account", 1), host.Cache.ContainsEntity("Account", 2), host.Cache.ContainsEntity("Account", 11)));
        Assert.Equal([9, 10], host.Cache.Held());

        host.Cache.EvictEntity("Account", [1]);
        host.Save(db => db.Update(new Bank.Account { Id = 2, Value = "new" }));

        Assert.Equal((false, false), (host.Cache.ContainsEntity("Account", 1), host.Cache.ContainsEntity("Account", 2)));
        Assert.Equal((7, 0), (host.Cache.GetRegion("Account").DiskEntries, host.Cache.GetRegion("Account").Hits));
        Assert.Equal(9, host.Cache.EvictRegion("Account"));
        Assert.Equal((0, 0), (host.Cache.GetRegion("Account").DiskEntries, host.Cache.GetRegion("Account").DiskBytes));
        Assert.Empty(Directory.GetFiles(_site.Folder, "*.region"));
    }

    [Fact]
    public async Task While_the_disk_stands_still_the_queue_is_bounded_and_no_request_waits_to_overflow()
    {
        const int Length = 100_000;
        using var host = _site.Start();
        host.Outside($"UPDATE Account SET Value = hex(zeroblob({Length / 2})) WHERE Id <= 120");
        var region = host.Services.GetRequiredService<CacheCore>().Regions.Require("Account");
        var gate = new Gate();
        var stalled = Task.Run(() => Site.TierOf(host.Services)[region].Use(_ => gate.PassAsync().GetAwaiter().GetResult(), creates: true));
        await gate.Reached;

        Assert.All(Enumerable.Range(1, 120), id => host.Miss(db => db.Find<Bank.Account>(id)));

        gate.Open();
        await stalled;
        Site.TierOf(host.Services).Flush();
        Assert.InRange(host.Cache.GetRegion("Account").DiskEntries, 1, (OverflowQueue.MaxBytes / (2 * Length)) + 1);
    }

    [Fact]
    public async Task Readers_never_see_a_value_older_than_the_last_commit()
    {
        using var host = _site.Start();
        host.Outside("UPDATE Account SET Value = '000'");
        var committed = new int[9];

        await OperatorSteps.TogetherAsync(3, thread =>
        {
            var random = new Random(thread);
            for (var step = 1; step <= (thread == 0 ? 60 : 1500); step++)
            {
                var id = random.Next(1, committed.Length);
                if (thread == 0)
                {
                    host.Save(db => db.Update(new Bank.Account { Id = id, Value = $"{step:000}" }));
                    Volatile.Write(ref committed[id], step);
                    Site.TierOf(host.Services).Flush();
                    continue;
                }

                var least = $"{Volatile.Read(ref committed[id]):000}";
                Assert.InRange(host.Run(db => db.Find<Bank.Account>(id).Value), least, "999");
            }
        });

        Assert.NotEqual(0, host.Cache.GetRegion("Account").DiskHits);
        Assert.Equal(0, host.Cache.GetRegion("Account").StoreFailures);
    }

    [Fact]
    public void A_tier_without_its_place_is_refused_by_name()
    {
        using var services = new ServiceCollection()
            .AddBullpen(cache => (cache.Disk.Restartable, cache.Regions["Account"]) = (true, new() { MaxDiskEntries = 5, MaxDiskBytes = -1, Shared = true })).BuildServiceProvider();

        var refusal = Assert.Throws<OptionsValidationException>(services.GetRequiredService<ISecondLevelCache>);

        Assert.Equal(
            [
                "Disk:Restartable is true. Allowed: false, unless Disk:Directory is set.",
                $"Regions:Account:MaxDiskBytes is -1. Allowed: 0 to {long.MaxValue}.",
                "Regions:Account:MaxDiskEntries is 5. Allowed: 0, unless Disk:Directory is set.",
                "Regions:Account:Shared is true. Allowed: false, unless Redis:ConnectionString is set.",
            ],
            refusal.Failures);
    }

    public void Dispose() => _site.Dispose();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference WeakEntry(CacheHost<Bank> host) => new(host.Services.GetRequiredService<CacheCore>().Regions.Require("Account").LiveEntries.Single());

    private static long Measured(CacheHost<Bank> host, string name) =>
        Measurements.Of<long>(host.Services.GetRequiredService<CacheCore>().Meter, name).Sum(each => each.Value);
}
