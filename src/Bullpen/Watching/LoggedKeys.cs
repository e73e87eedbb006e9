using System.Globalization;
using Bullpen.Coherence;
using Bullpen.Databases;

namespace Bullpen.Watching;

/// <summary>Hashes a key from the log as a reader hashes the same key from the driver.</summary>
internal static class LoggedKeys
{
    // Stands for a value that cannot be told. KeyHash refuses to hash it, and so the key that holds it.
    private static readonly object Unknown = double.NaN;

    /// <summary>Null if a column is missing, or spelled in a way that the model's type might read otherwise.</summary>
    public static ulong? Hash(Dictionary<string, object?>? row, string[] columns, TableMapping mapping)
    {
        object? ValueOf(string column) =>
            row is not null && row.TryGetValue(column, out var value) ? AsProviderValue(value, mapping.Columns[column]) : Unknown;

        return KeyHash.Of([.. columns.Select(ValueOf)]);
    }

    private static object? AsProviderValue(object? logged, Type type) => (KeyHash.FamilyOf(type), logged) switch
    {
        (_, null) => null,

        // KeyHash gives all values of this family one hash, so any of them will do.
        (KeyFamily.Other, _) => default(DateTime),
        (KeyFamily.Bytes, byte[] bytes) => bytes,
        (KeyFamily.Bytes, string text) when IsHex(text) => Convert.FromHexString(text.AsSpan(2)),
        (KeyFamily.Spelled, byte[] { Length: 16 } bytes) when type == typeof(Guid) => new Guid(bytes),
        (KeyFamily.Spelled, not (byte[] or double or float)) => Parse(Convert.ToString(logged, CultureInfo.InvariantCulture)!, type),
        _ => Unknown,
    };

    private static object Parse(string text, Type type)
    {
        var number = decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var parsed) ? parsed : (decimal?)null;
        var value = type.IsEnum ? null : Type.GetTypeCode(type) switch
        {
            TypeCode.String => text,
            TypeCode.Char => text.Length == 1 ? text : null,
            TypeCode.Boolean => ParseBoolean(text),
            TypeCode.Decimal => number,
            TypeCode.SByte or TypeCode.Int16 or TypeCode.Int32 or TypeCode.Int64 => IsWhole(text) ? number : null,

            // SQLite stores a large unsigned value as a negative one.
            TypeCode.Byte or TypeCode.UInt16 or TypeCode.UInt32 or TypeCode.UInt64 => IsWhole(text) && number >= 0 ? number : null,
            _ => type == typeof(Guid) && Guid.TryParse(text, out var guid) ? guid : (object?)null,
        };
        return value ?? Unknown;
    }

    private static bool? ParseBoolean(string text) => text switch
    {
        "1" or "t" or "True" => true,
        "0" or "f" or "False" => false,
        _ => null,
    };

    private static bool IsHex(string text) =>
        text.StartsWith(@"\x", StringComparison.Ordinal) && text.Length % 2 == 0 && text.Skip(2).All(char.IsAsciiHexDigit);

    private static bool IsWhole(string text) => text.TrimStart('-').All(char.IsAsciiDigit);
}
