using Bullpen.Coherence;

namespace Bullpen.Tests.Coherence;

public sealed class KeyHistoryTests
{
    private readonly Stamps _stamps = new();

    [Fact]
    public void A_write_spares_the_other_keys_of_its_slot_until_the_slot_forgets_it()
    {
        var keys = SameSlot(10);
        var stamp = _stamps.Now;

        _stamps.Invalidate(keys[1]);
        Assert.Equal([true, false], [_stamps.IsCurrent(keys[0], stamp), _stamps.IsCurrent(keys[1], stamp)]);

        Array.ForEach(keys[2..], key => _stamps.Invalidate(key));
        Assert.All(keys, key => Assert.False(_stamps.IsCurrent(key, stamp)));
    }

    [Fact]
    public void A_write_with_no_tag_reaches_every_key_of_its_slot()
    {
        var keys = SameSlot(2);
        _stamps.Invalidate(Stamps.NumberOf(keys[0]));
        Assert.All(keys, key => Assert.False(_stamps.IsCurrent(key, 0, Aspects.Existence)));
    }

    [Fact]
    public void A_later_write_to_other_columns_does_not_hide_an_earlier_one()
    {
        var row = Stamps.KeyCell(1, 1);
        _stamps.Invalidate([new CellWrite(row, 0b010)]);
        _stamps.Invalidate([new CellWrite(row, 0b100)]);
        Assert.Equal([true, false, false], new uint[] { 0b001, 0b010, 0b100 }.Select(aspects => _stamps.IsCurrent(row, 0, aspects)));
    }

    [Fact]
    public void A_hundred_rows_outlive_a_hundred_thousand_writes_to_others()
    {
        var random = new Random(1);
        int[] rows = [.. Enumerable.Range(0, 100).Select(key => Stamps.KeyCell(1, (ulong)key))];
        for (var write = 0; write < 100_000; write++)
        {
            _stamps.Invalidate(Stamps.KeyCell(2, (ulong)random.NextInt64()));
        }

        Assert.True(_stamps.AreCurrent(rows, 0));
    }

    private static int[] SameSlot(int count)
    {
        var cells = Enumerable.Range(0, 100).Select(n => Stamps.KeyCell((ulong)n, (ulong)(100 - n))).Distinct().Take(count).ToArray();
        Assert.Single(cells.Select(Stamps.NumberOf).Distinct());
        return cells;
    }
}
