using System.IO.Hashing;
using Bullpen.Coherence;
using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Disk.Tests;

public sealed class RestartTests : IDisposable
{
    private readonly Site _site = new();

    [Fact]
    public void The_only_writer_comes_back_with_memory_and_disk_but_not_what_it_ended()
    {
        static int Count(Bank db) => db.Set<Bank.Account>().Cacheable("counts").Count();
        static void Configure(BullpenOptions cache)
        {
            Site.OnlyWriter(cache);
            cache.Regions["counts"] = new() { MaxDiskBytes = 1 << 20 };
        }

        using (var first = _site.Start(Configure))
        {
            Site.Load(first, 10);
            first.Save(db => db.Attach(new Bank.Account { Id = 1 }).Entity.Value = "new");
            first.Cache.EvictEntity("Account", [2]);
            first.Miss(Count);
        }

        // A run that reads nothing passes everything on.
        _site.Start(Configure).Dispose();
        using var host = _site.Start(Configure);

        _site.AssertLogged("starts warm, with 10 entries");
        Assert.Equal(1, host.Cache.GetRegion("counts").DiskEntries);
        host.Hits(3, 9, 10);
        Assert.Equal((Site.Accounts, "new", "old"), (host.Hit(Count), host.Miss(Bank.First), host.Miss(Bank.Second)));
    }

    [Theory]
    [InlineData("row")]
    [InlineData("table")]
    [InlineData("eviction")]
    public void A_write_of_the_new_run_ends_an_entry_of_the_old(string write)
    {
        RunOnce();
        using var host = _site.Start(Site.OnlyWriter);
        host.Hits(2);

        _ = write switch
        {
            "row" => host.Run(db => (db.Update(new Bank.Account { Id = 1, Value = "new" }), db.SaveChanges()).Item2),
            "table" => host.Run(db => db.Set<Bank.Account>().ExecuteUpdate(set => set.SetProperty(account => account.Value, "new"))),
            _ => host.Cache.EvictEntities("Account"),
        };

        Assert.Equal(write == "eviction" ? "old" : "new", host.Miss(Bank.First));
    }

    [Fact]
    public void A_write_to_a_whole_table_stays_known_though_its_cells_get_other_numbers()
    {
        using (var first = _site.Start(Site.OnlyWriter))
        {
            first.Miss(db => db.Find<Bank.Currency>(1));
            Site.Load(first);
            first.Run(db => db.Set<Bank.Account>().ExecuteUpdate(set => set.SetProperty(account => account.Value, "new")));
            first.Miss(Bank.Second);
        }

        using var host = _site.Start(Site.OnlyWriter);

        Assert.Equal(("new", "new"), (host.Miss(Bank.First), host.Hit(Bank.Second)));
    }

    [Fact]
    public void The_time_to_live_runs_on_while_the_process_is_down()
    {
        using (var first = _site.Start(Site.OnlyWriter))
        {
            Site.Load(first);
            first.Time.Advance(TimeSpan.FromMinutes(1));
        }

        using var host = _site.Start(Site.OnlyWriter, at: TimeSpan.FromMinutes(30) - TimeSpan.FromSeconds(1));
        host.Hits(1);

        host.Time.Advance(TimeSpan.FromSeconds(1));

        host.Misses(1, 2);
    }

    [Fact]
    public void A_clock_that_went_back_empties_it()
    {
        RunOnce(at: TimeSpan.FromMinutes(1));

        AssertStartsEmpty("the clock has gone back");
    }

    [Fact]
    public void Without_a_watcher_or_the_declaration_it_starts_empty()
    {
        RunOnce();

        AssertStartsEmpty("neither WatchDatabase nor Disk:OnlyWriter is set", cache => cache.Disk.Restartable = true);
    }

    [Fact]
    public void A_run_with_the_cache_disabled_leaves_nothing_to_come_back_to()
    {
        RunOnce();

        _site.Start(cache => (cache.Enabled, cache.Disk.Restartable, cache.Disk.OnlyWriter) = (false, true, true)).Dispose();

        AssertStartsEmpty("no record of a clean shutdown");
    }

    [Fact]
    public void A_running_process_leaves_no_record_for_a_crash_to_keep()
    {
        RunOnce();
        Assert.True(File.Exists(_site.ShutdownFile));

        using var host = _site.Start(Site.OnlyWriter);

        Assert.False(File.Exists(_site.ShutdownFile));
    }

    [Fact]
    public void A_transaction_open_at_the_shutdown_empties_it()
    {
        using var first = _site.Start(Site.OnlyWriter);
        Site.Load(first);
        using (var db = first.Open())
        {
            using var transaction = db.Database.BeginTransaction();
            db.Update(new Bank.Account { Id = 1, Value = "new" });
            db.SaveChanges();

            first.Dispose();

            _site.AssertLogged("a write was under way");
        }

        AssertStartsEmpty("no record of a clean shutdown");
    }

    [Fact]
    public void A_write_that_follows_the_shutdown_empties_it()
    {
        using var first = _site.Start(Site.OnlyWriter);
        Site.Load(first);
        using var db = first.Open();
        db.Find<Bank.Account>(2).Value = "new";
        first.Dispose();

        db.SaveChanges();

        AssertStartsEmpty("no record of a clean shutdown");
    }

    [Fact]
    public void The_names_of_cells_do_not_pile_up_from_run_to_run()
    {
        using (var first = _site.Start(Site.OnlyWriter))
        {
            Site.Load(first, 10);
            var stamps = first.Services.GetRequiredService<CacheCore>().Stamps;
            stamps.Invalidate(Enumerable.Range(0, CellNames.OwnCells / 2).Select(label => stamps.RegionCell($"{label}")));
        }

        AssertStartsEmpty("their names must be forgotten");
    }

    [Fact]
    public void A_second_process_beside_the_last_empties_it()
    {
        using (var first = _site.Start(Site.OnlyWriter))
        {
            Site.Load(first);
            _site.Start(Site.OnlyWriter).Dispose();
        }

        AssertStartsEmpty("a second process");
    }

    [Theory]
    [InlineData(false, "damaged")]
    [InlineData(true, "another version")]
    public void A_record_that_is_damaged_or_of_another_version_empties_it(bool keepsChecksum, string reason)
    {
        RunOnce();
        var bytes = File.ReadAllBytes(_site.ShutdownFile);

        bytes[8]++;
        File.WriteAllBytes(_site.ShutdownFile, keepsChecksum ? [.. XxHash3.Hash(bytes.AsSpan(8)), .. bytes[8..]] : bytes);

        AssertStartsEmpty(reason);
    }

    [Fact]
    public void A_file_from_before_an_empty_start_is_never_served()
    {
        RunOnce();
        var old = File.ReadAllBytes(_site.RegionFile);
        File.Delete(_site.ShutdownFile);
        RunOnce();

        File.WriteAllBytes(_site.RegionFile, old);

        using var host = _site.Start(Site.OnlyWriter);
        _site.AssertLogged("starts warm");
        host.Misses(1, 2);
    }

    [Fact]
    public void Another_database_empties_it()
    {
        RunOnce();
        using var other = new Site();

        using var host = _site.Start(Site.OnlyWriter, database: other.Database);

        host.Misses(1);
        _site.AssertLogged("through another connection string");
        Assert.Equal(0, host.Cache.GetRegion("Account").DiskEntries);
    }

    [Fact]
    public void Another_model_empties_it()
    {
        RunOnce();

        using var host = new CacheHost<Filtered>(_site.Database, cache =>
            (cache.Disk.Directory, cache.Disk.Restartable, cache.Disk.OnlyWriter, cache.Defaults.MaxDiskEntries) = (_site.Folder, true, true, 1000));

        Assert.Equal("old", host.Miss(db => db.Find<Bank.Account>(1).Value));
        Assert.Equal(0, host.Cache.GetRegion("Account").DiskEntries);
    }

    [Fact]
    public void The_new_runs_bounds_apply_to_the_old_files()
    {
        RunOnce();

        using (var host = _site.Start(cache => (cache.Disk.Restartable, cache.Disk.OnlyWriter, cache.Regions["Account"].MaxDiskEntries) = (true, true, 3)))
        {
            Assert.Equal(3, host.Cache.GetRegion("Account").DiskEntries);
            host.Hits(10);
        }

        using var without = _site.Start(cache => (cache.Disk.Restartable, cache.Disk.OnlyWriter, cache.Regions["Account"].MaxDiskEntries) = (true, true, 0));
        Assert.Empty(Directory.GetFiles(_site.Folder, "*.region"));
    }

    public void Dispose() => _site.Dispose();

    private void RunOnce(TimeSpan at = default)
    {
        using var host = _site.Start(Site.OnlyWriter, at);
        Site.Load(host, 10);
        _site.Log.Take();
    }

    private void AssertStartsEmpty(string reason, Action<BullpenOptions> configure = null)
    {
        _site.Log.Take();
        using var host = _site.Start(configure ?? Site.OnlyWriter);

        _site.AssertLogged(reason);
        Assert.Empty(Directory.GetFiles(_site.Folder, "*.region"));
        host.Misses(1);
    }

    public sealed class Filtered(DbContextOptions<Filtered> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Bank.Account>().IsCached().HasQueryFilter(account => account.Id > 0);
    }
}
