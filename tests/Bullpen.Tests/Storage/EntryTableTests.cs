using Bullpen.Storage;

namespace Bullpen.Tests.Storage;

public class EntryTableTests
{
    [Fact]
    public void A_table_that_was_large_gives_its_slots_back()
    {
        var (table, entries) = (new EntryTable(), Enumerable.Range(0, 10_000).Select(id => new BareEntry(id)).ToList());
        entries.ForEach(entry => table.Put(entry));

        entries[10..].ForEach(entry => table.Remove(entry));

        Assert.InRange(table.Capacity, 16, 128);
        Assert.All(entries[..10], entry => Assert.Same(entry, table.Find(entry.Key)));
    }
}
