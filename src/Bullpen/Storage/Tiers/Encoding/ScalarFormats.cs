using System.Net;
using System.Net.NetworkInformation;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;

namespace Bullpen.Storage;

/// <summary>The closed set of single values that a tier can store.</summary>
internal static class ScalarFormats
{
    /// <summary>Throws on half of a surrogate pair, where the default would put another character.</summary>
    public static readonly Encoding ExactUtf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    /// <summary>A type's place here gives its tag, so changing the order changes <see cref="EntryFormat.Version"/>.</summary>
    public static readonly ValueFormat[] All =
    [
        Integer<int>(),
        Integer<long>(),
        Integer<short>(),
        Integer<byte>(),
        Integer<sbyte>(),
        Integer<ushort>(),
        Integer<uint>(),
        Integer<ulong>(),
        Integer<char>(),
        Of<bool>((writer, value) => writer.Write(value), reader => reader.ReadBoolean()),
        Of<float>((writer, value) => writer.Write(value), reader => reader.ReadSingle()),
        Of<double>((writer, value) => writer.Write(value), reader => reader.ReadDouble()),
        Of<decimal>(WriteDecimal, ReadDecimal),
        Of<string>((writer, value) => writer.Write(value), ReadText),
        Of<byte[]>((writer, value) => writer.WriteBlock(value), reader => reader.ReadBlock()),
        Of<Guid>((writer, value) => writer.Write(value.ToByteArray()), reader => new Guid(reader.ReadBytes(16))),
        Of<DateTime>((writer, value) => writer.Write(Unsafe.BitCast<DateTime, ulong>(value)), ReadDateTime),
        Of<DateTimeOffset>(WriteOffsetTime, reader => new DateTimeOffset(reader.ReadInt64(), TimeSpan.FromMinutes(reader.ReadSigned()))),
        Of<DateOnly>(
            (writer, value) => writer.Write7BitEncodedInt(value.DayNumber),
            reader => DateOnly.FromDayNumber(reader.Read7BitEncodedInt())),
        Of<TimeOnly>((writer, value) => writer.Write7BitEncodedInt64(value.Ticks), reader => new TimeOnly(reader.Read7BitEncodedInt64())),
        Of<TimeSpan>((writer, value) => writer.WriteSigned(value.Ticks), reader => new TimeSpan(reader.ReadSigned())),
        Of<BigInteger>((writer, value) => writer.WriteBlock(value.ToByteArray()), reader => new BigInteger(reader.ReadBlock())),
        Of<IPAddress>(WriteAddress, ReadAddress),
        Of<PhysicalAddress>(
            (writer, value) => writer.WriteBlock(value.GetAddressBytes()),
            reader => new PhysicalAddress(reader.ReadBlock())),
        Of<JsonElement>((writer, value) => writer.Write(value.GetRawText()), reader => JsonElement.Parse(reader.ReadBlock())),
        Of<JsonDocument>((writer, value) => writer.Write(value.RootElement.GetRawText()), reader => JsonDocument.Parse(reader.ReadBlock())),
    ];

    private static ValueFormat<T> Of<T>(Action<BinaryWriter, T> write, Func<BinaryReader, T> read) => new(
        (writer, value) =>
        {
            write(writer, value);
            return true;
        },
        read);

    private static ValueFormat<T> Integer<T>()
        where T : IBinaryInteger<T> =>
        Of<T>((writer, value) => writer.WriteSigned(long.CreateTruncating(value)), reader => T.CreateTruncating(reader.ReadSigned()));

    private static string ReadText(BinaryReader reader)
    {
        var length = reader.ReadCount();
        var bytes = length <= 256 ? stackalloc byte[length] : new byte[length];
        reader.BaseStream.ReadExactly(bytes);
        return ExactUtf8.GetString(bytes);
    }

    private static void WriteDecimal(BinaryWriter writer, decimal value)
    {
        Span<int> bits = stackalloc int[4];
        decimal.GetBits(value, bits);
        writer.Write((byte)((value.Scale << 1) | (bits[3] >>> 31)));
        foreach (var part in bits[..3])
        {
            writer.Write7BitEncodedInt(part);
        }
    }

    private static decimal ReadDecimal(BinaryReader reader)
    {
        var scaleAndSign = reader.ReadByte();
        var low = reader.Read7BitEncodedInt();
        var middle = reader.Read7BitEncodedInt();
        var high = reader.Read7BitEncodedInt();
        return new decimal(low, middle, high, isNegative: (scaleAndSign & 1) == 1, scale: (byte)(scaleAndSign >> 1));
    }

    // Ticks and kind alone would lose which of the two readings a local time has in the hour that autumn repeats.
    private static DateTime ReadDateTime(BinaryReader reader)
    {
        var time = Unsafe.BitCast<ulong, DateTime>(reader.ReadUInt64());
        return time <= DateTime.MaxValue ? time : throw new InvalidDataException("A time is out of range.");
    }

    private static void WriteOffsetTime(BinaryWriter writer, DateTimeOffset value)
    {
        writer.Write(value.Ticks);
        writer.WriteSigned(value.TotalOffsetMinutes);
    }

    private static IPAddress ReadAddress(BinaryReader reader)
    {
        var bytes = reader.ReadBlock();
        return bytes.Length == 16 ? new IPAddress(bytes, reader.ReadSigned()) : new IPAddress(bytes);
    }

    private static void WriteAddress(BinaryWriter writer, IPAddress value)
    {
        var bytes = value.GetAddressBytes();
        writer.WriteBlock(bytes);
        if (bytes.Length == 16)
        {
            writer.WriteSigned(value.ScopeId);
        }
    }
}
