using Bullpen.EntityFramework.Session;
using Bullpen.Storage;
using Bullpen.Tests.Operations;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Storage;

/// <summary>What <see cref="ICacheStore"/> asks of every store.</summary>
public abstract class StoreContractTests(Func<ICacheStore> create)
{
    private readonly ICacheStore _store = create();

    [Fact]
    public void Put_returns_the_entry_that_it_replaced_and_Find_the_latest()
    {
        var (first, second) = (new BareEntry(1), new BareEntry(1));

        Assert.Null(_store.Put(first));
        Assert.Same(first, _store.Put(second));

        Assert.Same(second, _store.Find(BareEntry.KeyOf(1), isUse: true));
        Assert.Same(second, Assert.Single(_store.Entries));
        Assert.Null(_store.Find(BareEntry.KeyOf(2), isUse: true));
    }

    [Fact]
    public void Remove_takes_only_the_very_entry_and_only_once()
    {
        var (first, second) = (new BareEntry(1), new BareEntry(1));
        _store.Put(first);
        _store.Put(second);

        Assert.Equal((false, true, false), (_store.Remove(first), _store.Remove(second), _store.Remove(second)));
        Assert.Null(_store.Find(second.Key, isUse: false));
    }

    [Fact]
    public void Evict_gives_each_entry_once_and_then_null()
    {
        var entries = Fill(200);

        Assert.True(entries.SetEquals(entries.Select(_ => _store.Evict()).ToList()));
        Assert.Null(_store.Evict());
    }

    [Fact]
    public void Clear_leaves_nothing_to_list_find_or_evict()
    {
        Fill(200);
        _store.Evict();

        _store.Clear();

        Assert.Empty(_store.Entries);
        Assert.Null(_store.Find(BareEntry.KeyOf(100), isUse: true));
        Assert.Null(_store.Evict());
    }

    [Fact]
    public void Random_calls_agree_with_a_dictionary()
    {
        var (model, random) = (new Dictionary<CacheKey, CacheEntry>(), new Random(1));
        for (var step = 0; step < 20_000; step++)
        {
            // The store grows and drains by turns.
            var (entry, putShare, call) = (new BareEntry(random.Next(300)), step / 2500 % 2 == 0 ? 8 : 1, random.Next(10));
            var held = model.GetValueOrDefault(entry.Key);
            Assert.Same(held, _store.Find(entry.Key, isUse: true));
            if (call < putShare)
            {
                Assert.Same(held, _store.Put(model[entry.Key] = entry));
            }
            else if (call % 2 == 0)
            {
                Assert.Equal(model.Remove(entry.Key), _store.Remove(held ?? entry));
            }
            else
            {
                Assert.True(_store.Evict() is { } victim ? model.Remove(victim.Key, out held) && held == victim : model.Count == 0);
            }
        }

        Assert.True(model.Values.ToHashSet().SetEquals(_store.Entries));
    }

    [Fact]
    public async Task Readers_always_find_an_entry_that_stays_while_others_come_and_go()
    {
        var staying = Fill(20);

        await OperatorSteps.TogetherAsync(3, thread =>
        {
            for (var round = 1; round <= 100; round++)
            {
                var passing = Enumerable.Range(round * 1000, 200).Select(id => new BareEntry(id)).ToList();
                if (thread == 0)
                {
                    passing.ForEach(entry => _store.Put(entry));
                    passing.ForEach(entry => _store.Remove(entry));
                    continue;
                }

                Assert.DoesNotContain(passing.SelectMany(_ => staying), entry => _store.Find(entry.Key, isUse: true) != entry);
                Assert.True(staying.IsSubsetOf(_store.Entries));
            }
        });
    }

    [Fact]
    public void A_region_on_it_hits_stays_bounded_and_is_fresh()
    {
        using var host = Host(Provider.Sqlite, cache => (cache.Defaults.MaxEntries, cache.Store) = (3, region => region == "Account" ? _store : null)).WithAccounts(10);
        host.Misses(Enumerable.Range(2, 9));
        host.MissThenHit("old", First);

        host.Save(db => db.Find<Account>(1).Value = "new");

        host.MissThenHit("new", First);
        Assert.Equal((3, 3), (_store.Entries.Count(), host.Cache.GetRegion("Account").Entries));
        host.Time.Advance(TimeSpan.FromMinutes(30));
        Assert.Empty(_store.Entries);
    }

    private HashSet<CacheEntry> Fill(int count)
    {
        List<CacheEntry> entries = [.. Enumerable.Range(0, count).Select(id => new BareEntry(id))];
        entries.ForEach(entry => _store.Put(entry));
        return [.. entries];
    }

    public sealed class Lru() : StoreContractTests(() => new MemoryStore(EvictionPolicy.Lru));

    public sealed class Lfu() : StoreContractTests(() => new MemoryStore(EvictionPolicy.Lfu));

    public sealed class Fifo() : StoreContractTests(() => new MemoryStore(EvictionPolicy.Fifo));

    public sealed class UserWritten() : StoreContractTests(() => new SimpleStore());
}
