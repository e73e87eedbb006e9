using System.Buffers.Binary;
using Bullpen.Coherence;

namespace Bullpen.Redis.Cluster;

/// <summary>
/// What one node sends another: a version, a kind, and little-endian 64-bit words, the first of them
/// the sender's id. There is no text in it, and at most <see cref="MaxBytes"/>.
/// </summary>
internal abstract record Message(long From)
{
    public const int MaxBytes = Header + (8 * (5 + (2 * Invalidation.MaxItems)));

    // Raise it also when cells get other names or numbers. Nodes that cannot read each other fall back on holds.
    private const byte Version = 1;
    private const int Header = 2;

    // A write's details and labels travel as keyed tables with these seeds. Release 1.0.0 takes them for tables that it never reads.
    private const ulong DetailSeed = 0xB011_9E17_DE7A_1101;
    private const ulong ExplainedSeed = DetailSeed + 1;
    private const ulong LabelSeed = DetailSeed + 2;

    private enum Kind : byte
    {
        Write = 1,
        Applied,
        Ping,
        Pong,
        Leaving,
    }

    /// <summary>Null if it is damaged, or of another version.</summary>
    public static Message? Read(ReadOnlySpan<byte> bytes)
    {
        if (bytes is not [Version, var kind, .. var body] || bytes.Length > MaxBytes || body.Length % 8 != 0)
        {
            return null;
        }

        var words = new long[body.Length / 8];
        for (var i = 0; i < words.Length; i++)
        {
            words[i] = BinaryPrimitives.ReadInt64LittleEndian(body[(8 * i)..]);
        }

        return ((Kind)kind, words) switch
        {
            (Kind.Write, _) => ReadWrite(words),
            (Kind.Applied, [var from, var id]) => new Applied(from, id),
            (Kind.Ping, [var from, var sentAt, var seen, var wants]) => new Ping(from, sentAt, seen, wants),
            (Kind.Pong, [var from, var sentAt, var seen]) => new Pong(from, sentAt, seen),
            (Kind.Leaving, [var from]) => new Leaving(from),
            _ => null,
        };
    }

    public byte[] ToBytes()
    {
        (Kind Kind, long[] Words) content = this switch
        {
            Write write => (Kind.Write, WordsOf(write)),
            Applied applied => (Kind.Applied, [From, applied.Id]),
            Ping ping => (Kind.Ping, [From, ping.SentAt, ping.Seen, ping.Wants]),
            Pong pong => (Kind.Pong, [From, pong.SentAt, pong.Seen]),
            _ => (Kind.Leaving, [From]),
        };
        var bytes = new byte[Header + (8 * content.Words.Length)];
        bytes[0] = Version;
        bytes[1] = (byte)content.Kind;
        for (var i = 0; i < content.Words.Length; i++)
        {
            BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(Header + (8 * i)), content.Words[i]);
        }

        return bytes;
    }

    // After the ids come three counts and then their items: the cells, two words for each keyed table,
    // and the databases of an eviction. The last count is -1 if it is no eviction.
    private static long[] WordsOf(Write write)
    {
        var change = write.Change;
        KeyedTable[] tables =
        [
            .. change.Keyed,
            .. change.Details.Select(detail => new KeyedTable(DetailSeed, ((ulong)detail.Aspects << 32) | (uint)detail.Cell)),
            .. change.Explained.Select(mark => new KeyedTable(ExplainedSeed, mark)),
            .. change.Labels.Select(word => new KeyedTable(LabelSeed, word)),
        ];
        var keyed = tables.SelectMany(table => new[] { table.Seed, table.Keys });
        var items = change.Cells.Concat(keyed).Concat(change.EvictedIn ?? []).Select(word => (long)word);
        return [write.From, write.Id, change.Cells.Length, tables.Length, change.EvictedIn?.Length ?? -1, .. items];
    }

    private static Write? ReadWrite(long[] words)
    {
        if (words is not [var from, var id, var cells, var tables, var databases, .. var rest])
        {
            return null;
        }

        var areCountsValid = cells is >= 0 and <= Invalidation.MaxItems && tables is >= 0 and <= Invalidation.MaxItems && databases >= -1;
        if (!areCountsValid || rest.Length - cells - (2 * tables) != Math.Max(databases, 0))
        {
            return null;
        }

        var items = Array.ConvertAll(rest, word => (ulong)word);
        var change = ReadChange(items, (int)cells, (int)tables, isEviction: databases >= 0);
        return Array.TrueForAll(change.Details, detail => detail.Cell > 0 && Stamps.IsKeyed(detail.Cell))
            ? new Write(from, id, change)
            : null;
    }

    private static Invalidation ReadChange(ulong[] words, int cells, int tables, bool isEviction)
    {
        var end = cells + (2 * tables);
        var pairs = words[cells..end].Chunk(2).Select(pair => new KeyedTable(pair[0], pair[1])).ToList();
        KeyedTable[] keyed = [.. pairs.Where(pair => pair.Seed is not (DetailSeed or ExplainedSeed or LabelSeed))];
        return new Invalidation(words[..cells], keyed, isEviction ? words[end..] : null)
        {
            Details = [.. from pair in pairs where pair.Seed == DetailSeed select new CellWrite((int)pair.Keys, (uint)(pair.Keys >> 32))],
            Explained = [.. from pair in pairs where pair.Seed == ExplainedSeed select pair.Keys],
            Labels = [.. from pair in pairs where pair.Seed == LabelSeed select pair.Keys],
        };
    }

    /// <summary>A commit or an eviction.</summary>
    internal sealed record Write(long From, long Id, Invalidation Change) : Message(From);

    /// <summary>The sender has applied the receiver's write with this id.</summary>
    internal sealed record Applied(long From, long Id) : Message(From);

    /// <param name="From">The sender.</param>
    /// <param name="SentAt">On the sender's clock, which nobody else reads.</param>
    /// <param name="Seen">The receiver's last beat that the sender has applied.</param>
    /// <param name="Wants">The sender's beat that it is waiting for the receiver to apply.</param>
    internal sealed record Ping(long From, long SentAt, long Seen, long Wants) : Message(From);

    internal sealed record Pong(long From, long SentAt, long Seen) : Message(From);

    /// <summary>The sender will never serve again, so nobody need wait for it.</summary>
    internal sealed record Leaving(long From) : Message(From);
}
