using System.Numerics;

namespace Bullpen.Coherence;

/// <summary>
/// Hashes keys so that any two which a database might call equal hash alike, whatever the column's
/// collation and whichever CLR type a model maps it to. A hash only picks a cell, never an entry.
/// </summary>
internal static class KeyHash
{
    private const ulong Multiplier = 0x100000001B3;

    /// <summary>Null where no hash is safe: the caller must widen to the table.</summary>
    public static ulong? Of(ReadOnlySpan<object?> providerValues)
    {
        ulong hash = 0;
        foreach (var value in providerValues)
        {
            if (OfValue(value) is not { } part)
            {
                return null;
            }

            hash = (hash * Multiplier) + part;
        }

        return hash;
    }

    /// <summary>The same in every process, unlike <see cref="string.GetHashCode()"/>.</summary>
    public static ulong OfName(string name) => Fnv(name.AsSpan());

    /// <summary>Exact, and the same in every process.</summary>
    public static ulong OfBytes(ReadOnlySpan<byte> bytes) => Fnv(bytes);

    public static KeyFamily FamilyOf(Type providerType) => (Nullable.GetUnderlyingType(providerType) ?? providerType) switch
    {
        var type when type == typeof(byte[]) => KeyFamily.Bytes,
        var type when type.IsPrimitive || type.IsEnum => KeyFamily.Spelled,
        var type when type == typeof(string) || type == typeof(Guid) || type == typeof(decimal) => KeyFamily.Spelled,
        _ => KeyFamily.Other,
    };

    private static ulong Fnv<T>(ReadOnlySpan<T> units)
        where T : IBinaryInteger<T>
    {
        var hash = 0xCBF29CE484222325;
        foreach (var unit in units)
        {
            hash = (hash ^ ulong.CreateTruncating(unit)) * Multiplier;
        }

        return hash ^ (hash >> 32);
    }

    private static ulong? OfValue(object? value) => value switch
    {
        int number => Magnitude(number),
        long number => Magnitude(number),
        string text => OfText(text),
        Guid guid => OfText(guid.ToString()),
        char character => OfText([character]),
        ulong number => number,
        short or byte or sbyte or ushort or uint or bool => Magnitude(Convert.ToInt64(value, null)),
        Enum => OfValue(Convert.ToDecimal(value, null)),

        // The database may round a fraction onto another key.
        decimal number => decimal.IsInteger(number) && Math.Abs(number) <= ulong.MaxValue ? (ulong)Math.Abs(number) : null,
        double or float => null,
        byte[] bytes => OfName(Convert.ToHexString(bytes.AsSpan().TrimEnd((byte)0))),

        // Times are rounded and shifted, and other types are unknown, so they tell no keys apart.
        _ => 0,
    };

    private static ulong Magnitude(long number) => number < 0 ? unchecked((ulong)-number) : (ulong)number;

    // Ignores what collations ignore: case, padding, punctuation, leading zeros. Digits hash as their number.
    private static ulong? OfText(ReadOnlySpan<char> text)
    {
        ulong hash = 0;
        var inNumber = false;
        foreach (var character in text)
        {
            if (!char.IsAscii(character))
            {
                // Which letters equal which ("ß" and "ss", "å" and "aa") is up to the collation.
                return null;
            }

            if (char.IsAsciiLetter(character))
            {
                hash = (hash + (uint)(character | 0x20)) * Multiplier;
                inNumber = false;
            }
            else if (char.IsAsciiDigit(character) && (inNumber || character != '0'))
            {
                hash = (hash * 10) + (uint)(character - '0');
                inNumber = true;
            }
        }

        return hash;
    }
}

/// <summary>The types whose hashes agree with each other.</summary>
internal enum KeyFamily
{
    Spelled,
    Bytes,
    Other,
}
