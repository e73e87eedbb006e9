namespace Bullpen.Coherence;

/// <summary>
/// The latest writes to each slot of the key cells, with which key and which columns each was for. So a write to another
/// key of the slot, or to other columns of the row, invalidates nothing. Older writes merge into one that stands for every key.
/// </summary>
internal sealed class KeyHistory(int slots)
{
    private const long SmallHeap = 1L << 30;

    // Full slots take 31 MiB with six writes each, and 14 MiB with two.
    private static readonly int Depth = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes < SmallHeap ? 2 : 6;

    // Oldest first. An array is replaced and never changed, so that readers need no lock.
    private Write[]?[]? _writes;

    /// <param name="slot">The key's slot.</param>
    /// <param name="tag">Tells the key from the others of its slot. Zero stands for all of them.</param>
    /// <param name="aspects">What changed.</param>
    /// <param name="time">When.</param>
    /// <param name="writer">Who.</param>
    public void Add(int slot, int tag, uint aspects, ulong time, Writer writer)
    {
        var writes = Volatile.Read(ref _writes) ?? LazyInitializer.EnsureInitialized(ref _writes, NewSlots);

        var write = new Write(time, tag, aspects, writer);
        Write[]? seen;
        do
        {
            seen = Volatile.Read(ref writes[slot]);
        }
        while (Interlocked.CompareExchange(ref writes[slot], With(seen, write), seen) != seen);
    }

    /// <summary>Whether a write after the stamp may have changed one of the aspects of the key. The slot must have been written.</summary>
    public bool HasWrite(int slot, int tag, uint aspects, ulong stamp)
    {
        foreach (var write in Volatile.Read(ref _writes![slot])!)
        {
            if (write.Reaches(tag, aspects, stamp))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Who made the first of the writes that <see cref="HasWrite"/> finds.</summary>
    public Writer WriterOf(int slot, int tag, uint aspects, ulong stamp)
    {
        foreach (var write in Volatile.Read(ref _writes)?[slot] ?? [])
        {
            if (write.Reaches(tag, aspects, stamp))
            {
                return write.Writer;
            }
        }

        return default;
    }

    private static Write[] With(ReadOnlySpan<Write> earlier, Write latest)
    {
        Span<Write> kept = stackalloc Write[Depth + 1];
        var count = 0;
        foreach (var write in earlier)
        {
            if (!latest.Covers(write))
            {
                kept[count++] = write;
            }
        }

        kept[count++] = latest;
        if (count <= Depth)
        {
            return kept[..count].ToArray();
        }

        kept[1] = new Write(Math.Max(kept[0].Time, kept[1].Time), 0, Aspects.All, default);
        return kept[1..].ToArray();
    }

    private Write[]?[] NewSlots() => new Write[]?[slots];

    // The tag and the writer share a word, which keeps a write at 16 bytes.
    private readonly struct Write(ulong time, int tag, uint aspects, Writer writer)
    {
        private readonly uint _tagAndWriter = ((uint)tag << Writer.Width) | (uint)writer.Bits;

        public uint Aspects { get; } = aspects;

        public ulong Time { get; } = time;

        public int Tag => (int)(_tagAndWriter >> Writer.Width);

        public Writer Writer => new((int)(_tagAndWriter & ((1 << Writer.Width) - 1)));

        public bool Reaches(int key, uint needed, ulong stamp) =>
            Time > stamp && (Aspects & needed) != 0 && (Tag == key || Tag == 0 || key == 0);

        public bool Covers(Write other) => Time >= other.Time && (Tag == other.Tag || Tag == 0) && (other.Aspects & ~Aspects) == 0;
    }
}

/// <summary>What a write changed of a row, or what a reader needs of it: a bit for its existence, and one for each column.</summary>
internal static class Aspects
{
    public const uint Existence = 1;
    public const uint All = uint.MaxValue;
}

/// <summary>A cell that was written, and for a row's cell, which of its <see cref="Coherence.Aspects"/>.</summary>
internal readonly record struct CellWrite(int Cell, uint Aspects = Aspects.All, Writer Writer = default);
