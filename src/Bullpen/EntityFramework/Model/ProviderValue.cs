using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Model;

/// <summary>A value as the database is sent it, which is what keys and cells are made from.</summary>
internal static class ProviderValue
{
    public static object? Of(RelationalTypeMapping? mapping, object? value) =>
        value is not null && mapping?.Converter is { } converter ? converter.ConvertToProvider(value) : value;

    /// <summary>
    /// Whether the column may get another value than this. A converter may store something for null. Most databases refuse what is
    /// too long for its column, but MySQL outside strict mode stores its start.
    /// </summary>
    public static bool MayBeStoredAsAnother(RelationalTypeMapping? mapping, object? providerValue) => providerValue switch
    {
        null => mapping?.Converter?.ConvertsNulls == true,
        string text => mapping?.Size > 0 && text.Length > mapping.Size,
        byte[] bytes => mapping?.Size > 0 && bytes.Length > mapping.Size,
        _ => false,
    };

    public static Type TypeOf(RelationalTypeMapping mapping) => mapping.Converter?.ProviderClrType ?? mapping.ClrType;

    /// <summary>Whether a database compares values of the two types without turning one into something else.</summary>
    public static bool CompareAlike(Type? one, Type? other)
    {
        static Type Plain(Type type) => Nullable.GetUnderlyingType(type) ?? type;
        static bool IsWhole(Type type) => type.IsPrimitive && Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.UInt64;
        return one is not null && other is not null && (Plain(one) == Plain(other) || (IsWhole(Plain(one)) && IsWhole(Plain(other))));
    }
}
