using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text.Json;

namespace Bullpen.Storage;

/// <summary>
/// An entry as both tiers store it: the version, the key's values, the tier's proof, the rows of each
/// statement that ran, and a checksum over all that and the whole key. It names no type and no cell.
/// </summary>
internal sealed class EntryFormat(RowLayout[] layouts)
{
    public const byte Version = 1;

    private const int ChecksumBytes = sizeof(ulong);

    /// <summary>Null if a value would not come back exactly.</summary>
    public byte[]? Encode(TierKey key, ReadOnlySpan<byte> proof, Func<int, RowSet?> rowsOf)
    {
        var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream, ScalarFormats.ExactUtf8);
        writer.Write(Version);
        writer.WriteBlock(key.Values);
        writer.WriteBlock(proof);
        try
        {
            for (var statement = 0; statement < layouts.Length; statement++)
            {
                var rows = rowsOf(statement);
                writer.Write(rows is not null);
                if (rows is not null && !RowFormat.TryWrite(writer, layouts[statement], rows.Value))
                {
                    return null;
                }
            }
        }
        catch (Exception exception) when (exception is ArgumentException or InvalidOperationException)
        {
            // Text with half of a surrogate pair, or a JSON element that is none.
            return null;
        }

        writer.Write(Checksum(key, stream.GetBuffer().AsSpan(0, (int)stream.Length)));
        return stream.ToArray();
    }

    /// <summary>Null unless the bytes are whole, of this version, and were written for this key.</summary>
    public StoredRows? Decode(TierKey key, byte[] stored, long maxBytes)
    {
        var length = stored.Length - ChecksumBytes;
        if (length < 1 || stored[0] != Version)
        {
            return null;
        }

        if (BinaryPrimitives.ReadUInt64LittleEndian(stored.AsSpan(length)) != Checksum(key, stored.AsSpan(0, length)))
        {
            return null;
        }

        using var reader = new BinaryReader(new MemoryStream(stored, 1, length - 1, writable: false));
        try
        {
            return key.Values.SequenceEqual(reader.ReadBlock()) ? Read(reader, maxBytes) : null;
        }
        catch (Exception exception) when (exception is InvalidDataException or EndOfStreamException or FormatException
            or ArgumentException or InvalidOperationException or JsonException)
        {
            return null;
        }
    }

    internal static ulong Checksum(TierKey key, ReadOnlySpan<byte> bytes) =>
        XxHash3.HashToUInt64(bytes, (long)XxHash3.HashToUInt64(key.Bytes));

    private StoredRows? Read(BinaryReader reader, long maxBytes)
    {
        var proof = reader.ReadBlock();
        var statements = new RowSet?[layouts.Length];
        var total = 0L;
        for (var statement = 0; statement < layouts.Length; statement++)
        {
            if (reader.ReadBoolean())
            {
                statements[statement] = RowFormat.Read(reader, layouts[statement], maxBytes - total, out var bytes);
                total += bytes;
            }
        }

        var isAtEnd = reader.BaseStream.Position == reader.BaseStream.Length;
        return statements[0] is not null && isAtEnd ? new StoredRows(proof, statements, total) : null;
    }
}

/// <summary>What a tier returned. Nothing is known yet of whether it is current.</summary>
internal sealed record StoredRows(byte[] Proof, RowSet?[] Statements, long EstimatedBytes);
