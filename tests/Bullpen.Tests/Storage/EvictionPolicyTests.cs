using Bullpen.Coherence;
using Bullpen.Storage;
using Bullpen.Tests.Operations;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Storage;

public class EvictionPolicyTests
{
    [Theory]
    [InlineData(EvictionPolicy.Fifo, 1)]
    [InlineData(EvictionPolicy.Lru, 2)]
    [InlineData(EvictionPolicy.Lfu, 3)]
    public void The_policy_picks_the_entry_that_leaves(EvictionPolicy policy, int leaves)
    {
        using var host = Bounded(policy, 3);
        host.Misses(1, 2, 3);
        host.Hits(2, 2, 2, 3, 1, 1);

        host.Misses(4);

        host.Hits(Enumerable.Range(1, 4).Except([leaves]));
        host.Misses(leaves);
    }

    [Theory]
    [InlineData(EvictionPolicy.Lfu, 20)]
    [InlineData(EvictionPolicy.Lru, 0)]
    public void Only_Lfu_keeps_popular_entries_through_a_scan(EvictionPolicy policy, int kept)
    {
        using var host = Bounded(policy, 100);
        var popular = Enumerable.Range(1, 20).ToList();
        host.Misses(popular);
        host.Hits([.. popular, .. popular, .. popular, .. popular, .. popular]);

        host.Misses(Enumerable.Range(21, 250));

        Assert.Equal(kept, host.Cache.Held().Count(popular.Contains));
    }

    [Fact]
    public void Lfu_lets_newly_popular_entries_displace_those_that_once_were()
    {
        using var host = Bounded(EvictionPolicy.Lfu, 4);
        host.Misses(1, 2, 3, 4);
        host.Hits(Enumerable.Repeat<int[]>([1, 2, 3, 4], 5).SelectMany(ids => ids));

        host.Run(db => Enumerable.Range(0, 300).Select(read => db.Read(CacheStrategy.ReadWrite, 5 + (read % 3))).ToList());

        host.Hits(5, 6, 7);
    }

    [Fact]
    public void Lfu_admits_newly_popular_keys_however_their_hashes_fall() => Assert.All(Enumerable.Range(0, 1000), round =>
    {
        var store = new MemoryStore(EvictionPolicy.Lfu);
        int[] once = [.. Enumerable.Range(10 * round, 4)], now = [.. Enumerable.Range((10 * round) + 4, 3)];
        foreach (var id in Enumerable.Repeat(once, 6).Concat(Enumerable.Repeat(now, 100)).SelectMany(ids => ids))
        {
            if (store.Find(BareEntry.KeyOf(id), isUse: true) is null)
            {
                _ = store.Entries.Count() == 4 ? store.Evict() : null;
                store.Put(new BareEntry(id));
            }
        }

        Assert.All(now, id => Assert.NotNull(store.Find(BareEntry.KeyOf(id), isUse: false)));
    });

    [Fact]
    public void Lru_spares_an_entry_that_is_used_after_it_was_picked_to_leave()
    {
        using var host = Bounded(EvictionPolicy.Lru, 128);
        host.Misses(Enumerable.Range(1, 129));

        host.Hits(2);
        host.Misses(130);

        Assert.Equal([2, 4, 5], host.Cache.Held()[..3]);
    }

    [Fact]
    public void A_changed_policy_applies_to_the_entries_already_held()
    {
        using var host = Bounded(EvictionPolicy.Lru, 2);
        host.Misses(1);
        host.Time.Advance(TimeSpan.FromSeconds(1));
        host.Misses(2);
        host.Hits(1);

        host.Cache.ConfigureRegion("Account", new() { Eviction = EvictionPolicy.Fifo });
        host.Misses(3);

        host.Hits(2, 3);
    }

    private static CacheHost<Bank> Bounded(EvictionPolicy policy, int entries) =>
        Host(Provider.Sqlite, cache => (cache.Defaults.Eviction, cache.Defaults.MaxEntries) = (policy, entries)).WithAccounts(300);
}
