namespace Bullpen.Coherence;

/// <summary>
/// The labels of a write as another node is told them, with hashes in place of names. First comes their number. Each label is
/// a word with its kind, its number of columns and its table, and then a word for each column. If there are several labels,
/// a byte for each of the write's cells and details says which is its own.
/// </summary>
internal static class LabelWords
{
    private const int MaxLabels = 64;
    private const int MaxColumns = 32;
    private const byte EvictionKind = byte.MaxValue;

    /// <summary>For a write whose cells all have one writer.</summary>
    public static ulong[] Of(WriteLabels labels, Writer writer) => [1, .. WordsOf(labels, writer)];

    /// <param name="labels">The sender's.</param>
    /// <param name="writers">The writer of each of the cells, and then of each of the details.</param>
    public static ulong[] Of(WriteLabels labels, Writer[] writers)
    {
        // The first stands for those that are too many.
        List<Writer> distinct = [.. writers.Prepend(default).Distinct().Take(MaxLabels)];
        var choices = new ulong[(writers.Length + 7) / 8];
        for (var i = 0; i < writers.Length; i++)
        {
            choices[i / 8] |= (ulong)Math.Max(0, distinct.IndexOf(writers[i])) << (8 * (i % 8));
        }

        return [(ulong)distinct.Count, .. distinct.SelectMany(writer => WordsOf(labels, writer)), .. choices];
    }

    /// <summary>The writer of each of the cells, and then of each of the details. Labels that make no sense count as none.</summary>
    public static Writer[] Read(WriteLabels labels, Invalidation change, int node)
    {
        var writers = new Writer[change.Cells.Length + change.Details.Length];
        Array.Fill(writers, (change.EvictedIn is null ? default : Writer.Eviction).On(node));
        if (change.Labels is not [> 0 and <= MaxLabels and var count, ..])
        {
            return writers;
        }

        ReadOnlySpan<ulong> words = change.Labels.AsSpan(1);
        var distinct = new Writer[count];
        for (var i = 0; i < distinct.Length; i++)
        {
            if (words is not [var head, .. var rest] || rest.Length < (byte)(head >> 8))
            {
                return writers;
            }

            distinct[i] = WriterOf(labels, head, rest[..(byte)(head >> 8)]).On(node);
            words = rest[(byte)(head >> 8)..];
        }

        for (var i = 0; i < writers.Length; i++)
        {
            var choice = i / 8 < words.Length ? (byte)(words[i / 8] >> (8 * (i % 8))) : 0;
            writers[i] = distinct[choice < distinct.Length ? choice : 0];
        }

        return writers;
    }

    private static ulong[] WordsOf(WriteLabels labels, Writer writer)
    {
        var label = labels[writer];
        var kind = writer == Writer.Eviction ? EvictionKind : (byte)label.Kind;
        var table = label.Table is null ? 0 : WriteLabels.HashOf(label.Table);
        ulong[] columns = [.. label.Columns.Take(MaxColumns).Select(column => (ulong)WriteLabels.HashOf(column))];
        return [((ulong)table << 32) | ((ulong)(uint)columns.Length << 8) | kind, .. columns];
    }

    private static Writer WriterOf(WriteLabels labels, ulong head, ReadOnlySpan<ulong> columns)
    {
        if ((byte)head == EvictionKind)
        {
            return Writer.Eviction;
        }

        var kind = Enum.IsDefined((WriteKind)(byte)head) ? (WriteKind)(byte)head : WriteKind.Unknown;
        var names = columns.ToArray().Select(column => labels.NameOf((uint)column)).OfType<string>();
        return labels.For(kind, labels.NameOf((uint)(head >> 32)), [.. names]);
    }
}
