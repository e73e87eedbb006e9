using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Model;

/// <summary>A value as the database is sent it, which is what keys and cells are made from.</summary>
internal static class ProviderValue
{
    public static object? Of(RelationalTypeMapping? mapping, object? value) =>
        value is not null && mapping?.Converter is { } converter ? converter.ConvertToProvider(value) : value;

    /// <summary>Whether it is too long for its column. Most databases refuse it, but MySQL outside strict mode stores its start.</summary>
    public static bool MayBeCut(RelationalTypeMapping? mapping, object? providerValue) =>
        mapping is { Size: > 0 and var size } && ((providerValue as string)?.Length > size || (providerValue as byte[])?.Length > size);

    public static Type TypeOf(RelationalTypeMapping mapping) => mapping.Converter?.ProviderClrType ?? mapping.ClrType;

    /// <summary>Whether a database compares values of the two types without turning one into something else.</summary>
    public static bool CompareAlike(Type? one, Type? other)
    {
        static Type Plain(Type type) => Nullable.GetUnderlyingType(type) ?? type;
        static bool IsWhole(Type type) => type.IsPrimitive && Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.UInt64;
        return one is not null && other is not null && (Plain(one) == Plain(other) || (IsWhole(Plain(one)) && IsWhole(Plain(other))));
    }
}
