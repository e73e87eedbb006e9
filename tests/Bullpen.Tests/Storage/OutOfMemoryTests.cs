using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.Storage;

[SuppressMessage("Usage", "CA2201", Justification = "The tests stand in for the runtime.")]
public class OutOfMemoryTests
{
    [Fact]
    public void The_default_bound_leaves_the_application_three_quarters_of_its_memory() =>
        Assert.InRange(new BullpenOptions().MaxBytes, 1024, Math.Min(512 << 20, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4));

    [Fact]
    public void Running_out_while_storing_fails_no_read_and_gives_memory_back()
    {
        using var host = Staff.Host(Provider.Sqlite);
        int Computed(Staff db) => host.Cache.GetOrCompute(db, "pay", 1, () => Staff.AnnsPay(db));
        host.MissThenHit(10, Computed);
        host.MissThenHit(1, Staff.DeskCount);
        var regions = host.Services.GetRequiredService<CacheCore>().Regions;
        var before = regions.All.Sum(region => region.Bytes);

        // In place of the built-in store, since an application's own is guarded against every exception.
        var store = typeof(Region).GetField("_store", BindingFlags.Instance | BindingFlags.NonPublic);
        store.SetValue(regions.Require("queries"), new FullStore((ICacheStore)store.GetValue(regions.Require("queries"))));

        Assert.Equal(["Ann,Bob", "Ann,Bob"], [host.Miss(Staff.Names), host.Miss(Staff.Names)]);
        Assert.Contains(host.Cache.GetQueries(), query => query.Reason?.Contains("out of memory", StringComparison.Ordinal) == true);
        Assert.InRange(regions.All.Sum(region => region.Bytes), 0, before / 2);
    }

    private sealed class FullStore(ICacheStore inner) : ICacheStore
    {
        public IEnumerable<CacheEntry> Entries => inner.Entries;

        public CacheEntry Find(in CacheKey key, bool isUse) => inner.Find(key, isUse);

        public CacheEntry Put(CacheEntry entry) => throw new OutOfMemoryException();

        public bool Remove(CacheEntry entry) => inner.Remove(entry);

        public CacheEntry Evict() => inner.Evict();

        public void Clear() => inner.Clear();
    }
}
