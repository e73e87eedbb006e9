using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Tag = Bullpen.Storage.KeyWriter.Tag;

namespace Bullpen.Storage;

/// <summary>Reads back what <see cref="KeyWriter"/> wrote. Integers return as long, and tuples and lists as arrays.</summary>
internal ref struct KeyReader(ReadOnlySpan<byte> bytes)
{
    private ReadOnlySpan<byte> _rest = bytes;

    /// <summary>The parts of a key, without the query-filter values that follow them.</summary>
    public static object?[] Parts(KeyValues key, int count)
    {
        var reader = new KeyReader(key.Bytes);
        if (key.Bytes is null || reader._rest[0] == (byte)Tag.Further)
        {
            return [key.Number];
        }

        var parts = new object?[count];
        for (var i = 0; i < count; i++)
        {
            parts[i] = reader.Read();
        }

        return parts;
    }

    public static string Text(KeyValues key, int count) => string.Join(',', Parts(key, count).Select(Text));

    private static string Text(object? value) => value switch
    {
        null => "null",
        byte[] bytes => Convert.ToHexString(bytes),
        object?[] items => $"({string.Join(',', items.Select(Text))})",
        DateTime or DateTimeOffset or DateOnly or TimeOnly => ((IFormattable)value).ToString("O", CultureInfo.InvariantCulture),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };

    private object? Read() => Take<Tag>() switch
    {
        Tag.Integer => (object)Take<long>(),
        Tag.Unsigned => Take<ulong>(),
        Tag.Boolean => Take<bool>(),
        Tag.Character => Take<char>(),
        Tag.Text or Tag.Spelled => TakeText(),
        Tag.Bytes => TakeBytes(Take<int>()).ToArray(),
        Tag.Real => Take<double>(),
        Tag.Single => Take<float>(),
        Tag.Decimal => Take<decimal>(),
        Tag.Guid => Take<Guid>(),
        Tag.DateTime => Take<DateTime>(),
        Tag.DateTimeOffset => new DateTimeOffset(Take<long>(), new TimeSpan(Take<long>())),
        Tag.Date => Take<DateOnly>(),
        Tag.Time => Take<TimeOnly>(),
        Tag.Span => Take<TimeSpan>(),
        Tag.List => TakeItems(),

        // The first item is the type's name.
        Tag.Fields => TakeItems()[1..],
        _ => null,
    };

    private object?[] TakeItems()
    {
        var items = new List<object?>();
        while (_rest[0] != (byte)Tag.End)
        {
            items.Add(Read());
        }

        Take<Tag>();
        return [.. items];
    }

    private string TakeText() => new(MemoryMarshal.Cast<byte, char>(TakeBytes(Take<int>() * sizeof(char))));

    private T Take<T>()
        where T : unmanaged => MemoryMarshal.Read<T>(TakeBytes(Unsafe.SizeOf<T>()));

    private ReadOnlySpan<byte> TakeBytes(int count)
    {
        var taken = _rest[..count];
        _rest = _rest[count..];
        return taken;
    }
}
