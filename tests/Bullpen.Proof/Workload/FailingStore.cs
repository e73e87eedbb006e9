using Bullpen.Proofs.Judging;
using Bullpen.Storage;
using Tally = Bullpen.Proofs.Judging.Tally;

namespace Bullpen.Proofs.Workload;

internal enum StoreFault
{
    StoreThrew,
    WriteDropped,
    RemovalIgnored,
    EntryResurrected,
}

/// <summary>The built-in store, except that now and then it throws, lies, or hands back an entry long gone.</summary>
internal sealed class FailingStore(int seed, Tally tally) : ICacheStore
{
    private readonly MemoryStore _inner = new(default);
    private readonly Random _dice = new(seed);
    private readonly CacheEntry[] _everSeen = new CacheEntry[64];
    private int _puts;

    public IEnumerable<CacheEntry> Entries => Working().Entries;

    public CacheEntry Find(in CacheKey key, bool isUse)
    {
        var (current, wanted) = (Working().Find(key, isUse), key);
        if (!Roll(oneIn: 30) || Array.Find(_everSeen, old => old != current && old?.Key.Equals(wanted) == true) is not { } ghost)
        {
            return current;
        }

        tally.Count(StoreFault.EntryResurrected);
        return ghost;
    }

    public CacheEntry Put(CacheEntry entry)
    {
        _everSeen[_puts++ % _everSeen.Length] = entry;
        return Fails(StoreFault.WriteDropped, oneIn: 50) ? null : Working().Put(entry);
    }

    public bool Remove(CacheEntry entry) => Fails(StoreFault.RemovalIgnored, oneIn: 3) || Working().Remove(entry);

    public CacheEntry Evict() => Working().Evict();

    public void Clear()
    {
        if (!Fails(StoreFault.RemovalIgnored, oneIn: 3))
        {
            Working().Clear();
        }
    }

    private MemoryStore Working() => Fails(StoreFault.StoreThrew, oneIn: 200) ? throw new InjectedException() : _inner;

    private bool Fails(StoreFault fault, int oneIn)
    {
        var fails = Roll(oneIn);
        if (fails)
        {
            tally.Count(fault);
        }

        return fails;
    }

    private bool Roll(int oneIn)
    {
        lock (_dice)
        {
            return _dice.Next(oneIn) == 0;
        }
    }
}
