using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Bullpen.Storage;

/// <summary>
/// Finds the format of a column's type, which the reader's own plan names. Only a column that is
/// read as <see cref="object"/> carries a tag, and a tag can only pick from a fixed list.
/// </summary>
internal static class ValueFormats
{
    private static readonly ConcurrentDictionary<Type, ValueFormat?> ByType = new(ScalarFormats.All.ToDictionary(format => format.Type, ValueFormat? (format) => format));

    // Tag zero is null.
    private static readonly Type[] Tagged = [typeof(void), typeof(DBNull), .. ScalarFormats.All.SelectMany(format => WithCollections(format.Type)).Distinct()];
    private static readonly FrozenDictionary<Type, byte> Tags = Tagged.Index().ToFrozenDictionary(tag => tag.Item, tag => checked((byte)tag.Index));

    /// <summary>Null for a type whose values stay in memory.</summary>
    public static ValueFormat? For(Type type) => ByType.GetOrAdd(type, static type =>
        type == typeof(object) ? new ValueFormat<object?>(TryWriteTagged, ReadTagged)
        : type == typeof(DBNull) ? new ValueFormat<DBNull>((_, _) => true, _ => DBNull.Value)
        : type.IsEnum ? Compose(nameof(EnumOf), Enum.GetUnderlyingType(type), type)
        : Nullable.GetUnderlyingType(type) is { } value ? Compose(nameof(NullableOf), value)
        : type.IsSZArray ? Compose(nameof(ArrayOf), type.GetElementType()!)
        : type.IsGenericType && type.GetGenericTypeDefinition() == typeof(List<>) ? Compose(nameof(ListOf), type.GenericTypeArguments[0])
        : null);

    private static IEnumerable<Type> WithCollections(Type scalar)
    {
        Type[] items = scalar.IsValueType ? [scalar, typeof(Nullable<>).MakeGenericType(scalar)] : [scalar];
        return items.SelectMany(item => new[] { item.MakeArrayType(), typeof(List<>).MakeGenericType(item) }).Prepend(scalar);
    }

    private static bool TryWriteTagged(BinaryWriter writer, object? value)
    {
        if (!Tags.TryGetValue(value?.GetType() ?? typeof(void), out var tag))
        {
            return false;
        }

        writer.Write(tag);
        return value is null || For(Tagged[tag])!.TryWriteObject(writer, value);
    }

    private static object? ReadTagged(BinaryReader reader) => reader.ReadByte() switch
    {
        0 => null,
        var tag when tag < Tagged.Length => For(Tagged[tag])!.ReadObject(reader),
        _ => throw new InvalidDataException("A tag is unknown."),
    };

    // The first type is the part that the format is built on.
    private static ValueFormat? Compose(string method, params Type[] types) =>
        For(types[0]) is { } part
            ? (ValueFormat)typeof(ValueFormats).GetMethod(method, BindingFlags.NonPublic | BindingFlags.Static)!.MakeGenericMethod(types).Invoke(null, [part])!
            : null;

    private static ValueFormat<TEnum> EnumOf<TNumber, TEnum>(ValueFormat<TNumber> number) =>
        new((writer, value) => number.TryWrite(writer, Unsafe.BitCast<TEnum, TNumber>(value)), reader => Unsafe.BitCast<TNumber, TEnum>(number.Read(reader)));

    private static ValueFormat<T?> NullableOf<T>(ValueFormat<T> inner)
        where T : struct =>
        new((writer, value) => !WriteFlag(writer, value.HasValue) || inner.TryWrite(writer, value.GetValueOrDefault()), reader => reader.ReadBoolean() ? inner.Read(reader) : null);

    private static ValueFormat<T[]> ArrayOf<T>(ValueFormat<T> item) => new((writer, items) => TryWriteItems(writer, item, items), reader => ReadItems(reader, item));

    private static ValueFormat<List<T>> ListOf<T>(ValueFormat<T> item) => new((writer, items) => TryWriteItems(writer, item, items), reader => [.. ReadItems(reader, item)]);

    private static bool TryWriteItems<T>(BinaryWriter writer, ValueFormat<T> format, IReadOnlyCollection<T> items)
    {
        writer.Write7BitEncodedInt(items.Count);
        return items.All(item => (!typeof(T).IsValueType && !WriteFlag(writer, item is not null)) || format.TryWrite(writer, item));
    }

    private static T[] ReadItems<T>(BinaryReader reader, ValueFormat<T> format)
    {
        var items = new T[reader.ReadCount()];
        for (var i = 0; i < items.Length; i++)
        {
            items[i] = typeof(T).IsValueType || reader.ReadBoolean() ? format.Read(reader) : default!;
        }

        return items;
    }

    private static bool WriteFlag(BinaryWriter writer, bool flag)
    {
        writer.Write(flag);
        return flag;
    }
}
