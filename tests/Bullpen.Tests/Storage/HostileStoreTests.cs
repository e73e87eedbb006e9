using Bullpen.Tests.Operations;
using Microsoft.Extensions.Configuration;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Storage;

public class HostileStoreTests
{
    public static TheoryData<string> Faults => [nameof(Throwing), nameof(Forgetful), nameof(Resurrecting), nameof(Confused)];

    [Theory]
    [MemberData(nameof(Faults))]
    public async Task No_store_makes_a_read_stale_uncommitted_or_another_rows(string fault)
    {
        using var host = Host(Provider.Sqlite, cache => (cache.Defaults.MaxEntries, cache.Store) = (1, _ => Create(fault)));
        void Expect(string first)
        {
            for (var read = 0; read < 2; read++)
            {
                Assert.Equal((first, "old"), (host.Run(First), host.Run(Second)));
                Assert.Equal($"{first} old", host.Run(db => string.Join(' ', db.Set<Account>().OrderBy(a => a.Id).Cacheable().AsEnumerable().Select(a => a.Value))));
                Assert.Equal(first, host.Run(db => host.Cache.GetOrCompute(db, "values", 1, () => First(db))));
            }
        }

        Expect("old");
        host.Save(db => db.Find<Account>(1).Value = "new");
        Expect("new");

        await using (var writer = host.Open())
        await using (await writer.Database.BeginTransactionAsync())
        {
            await writer.WriteAsync("uncommitted");
            Assert.Equal("uncommitted", First(writer));
            Expect("new");
        }

        Expect("new");
        Action[] ends =
        [
            () => host.Cache.EvictEntity<Account>(1),
            () => host.Cache.EvictRegion("Account"),
            () => host.Cache.EvictAll(),
            () => host.Time.Advance(TimeSpan.FromMinutes(30)),
        ];
        foreach (var (index, end) in ends.Index())
        {
            host.Outside($"UPDATE Account SET Value = 'outside{index}' WHERE Id = 1");
            end();
            Expect($"outside{index}");
        }

        Assert.Empty((await host.Cache.AuditAsync()).Stale);
        Assert.All(host.Cache.GetRegions(), region => Assert.True(region is { Entries: 0 or 1, Bytes: >= 0 }));
    }

    [Fact]
    public void One_store_behind_every_region_keeps_their_values_apart()
    {
        var store = new SimpleStore();
        using var host = Host(Provider.Sqlite, cache => cache.Store = _ => store);

        host.MissThenHit("old a", db => host.Cache.GetOrCompute(db, "a", 1, () => $"{First(db)} a"));
        host.MissThenHit("old b", db => host.Cache.GetOrCompute(db, "b", 1, () => $"{Second(db)} b"));
    }

    [Fact]
    public void A_failing_store_is_counted_and_warned_of_once()
    {
        using var bank = new WatchedBank(new ConfigurationBuilder().Build(), cache => cache.Store = _ => new Throwing());

        Assert.Equal([("old", false), ("old", false)], [bank.Read(First), bank.Read(First)]);

        var failures = bank.Log.Take().Where(line => line.Contains("store of region Account failed", StringComparison.Ordinal)).ToList();
        Assert.Equal(failures.Count, bank.Cache.GetRegion("Account").StoreFailures);
        Assert.Single(failures, line => line.StartsWith("Warning", StringComparison.Ordinal));
    }

    [Fact]
    public void A_store_that_cannot_be_made_gives_way_to_the_built_in_one()
    {
        using var host = Host(Provider.Sqlite, cache => cache.Store = _ => throw new IOException("Down."));

        host.MissThenHit("old", First);
    }

    private static SimpleStore Create(string fault) => fault switch
    {
        nameof(Throwing) => new Throwing(),
        nameof(Forgetful) => new Forgetful(),
        nameof(Resurrecting) => new Resurrecting(),
        _ => new Confused(),
    };

    private sealed class Throwing : SimpleStore
    {
        public override IEnumerable<CacheEntry> Entries => Enumerable.Range(0, 1).Select<int, CacheEntry>(_ => throw new IOException("Down."));

        public override CacheEntry Find(in CacheKey key, bool isUse) => throw new IOException("Down.");

        public override CacheEntry Put(CacheEntry entry) => throw new IOException("Down.");

        public override CacheEntry Evict() => throw new IOException("Down.");

        public override void Clear() => throw new IOException("Down.");
    }

    private sealed class Forgetful : SimpleStore
    {
        private int _puts;

        public override CacheEntry Put(CacheEntry entry) => ++_puts % 3 == 0 ? base.Put(entry) : null;
    }

    // Claims to replace, remove and clear, but keeps the first entry under each key for good.
    private sealed class Resurrecting : SimpleStore
    {
        public override CacheEntry Put(CacheEntry entry) => Find(entry.Key, isUse: false) ?? base.Put(entry);

        public override bool Remove(CacheEntry entry) => true;

        public override void Clear()
        {
        }
    }

    // Answers every call with the latest entry, whatever the key.
    private sealed class Confused : SimpleStore
    {
        private CacheEntry _latest;

        public override IEnumerable<CacheEntry> Entries => [_latest, null, _latest];

        public override CacheEntry Find(in CacheKey key, bool isUse) => _latest;

        public override CacheEntry Put(CacheEntry entry) => Interlocked.Exchange(ref _latest, entry);

        public override CacheEntry Evict() => _latest;
    }
}
