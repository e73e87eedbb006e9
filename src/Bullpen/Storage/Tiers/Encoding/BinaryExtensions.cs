namespace Bullpen.Storage;

/// <summary>The numbers and lengths of the encoding. Small ones take one byte.</summary>
internal static class BinaryExtensions
{
    public static void WriteSigned(this BinaryWriter writer, long value) => writer.Write7BitEncodedInt64((value << 1) ^ (value >> 63));

    public static long ReadSigned(this BinaryReader reader)
    {
        var folded = reader.Read7BitEncodedInt64();
        return (folded >>> 1) ^ -(folded & 1);
    }

    /// <summary>A number of items that each take a byte or more, so that a false one cannot ask for much memory.</summary>
    public static int ReadCount(this BinaryReader reader)
    {
        var count = reader.Read7BitEncodedInt();
        if (count < 0 || count > reader.BaseStream.Length - reader.BaseStream.Position)
        {
            throw new InvalidDataException("A count exceeds the bytes that follow it.");
        }

        return count;
    }

    public static void WriteBlock(this BinaryWriter writer, ReadOnlySpan<byte> bytes)
    {
        writer.Write7BitEncodedInt(bytes.Length);
        writer.Write(bytes);
    }

    public static byte[] ReadBlock(this BinaryReader reader) => reader.ReadBytes(reader.ReadCount());
}
