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
    private static readonly ConcurrentDictionary<Type, ValueFormat?> ByType =
        new(ScalarFormats.All.ToDictionary(format => format.Type, ValueFormat? (format) => format));

    // Tag zero is null.
    private static readonly Type[] Tagged =
        [typeof(void), typeof(DBNull), .. ScalarFormats.All.SelectMany(format => WithCollections(format.Type)).Distinct()];

    private static readonly FrozenDictionary<Type, byte> Tags =
        Tagged.Index().ToFrozenDictionary(tag => tag.Item, tag => checked((byte)tag.Index));

    /// <summary>Null for a type whose values stay in memory.</summary>
    public static ValueFormat? For(Type type) => ByType.GetOrAdd(type, Create);

    private static ValueFormat? Create(Type type) => type switch
    {
        _ when type == typeof(object) => new ValueFormat<object?>(TryWriteTagged, ReadTagged),
        _ when type == typeof(DBNull) => new ValueFormat<DBNull>((_, _) => true, _ => DBNull.Value),
        { IsEnum: true } => Compose(nameof(EnumOf), Enum.GetUnderlyingType(type), type),
        _ when Nullable.GetUnderlyingType(type) is { } value => Compose(nameof(NullableOf), value),
        { IsSZArray: true } => Compose(nameof(ArrayOf), type.GetElementType()!),
        { IsGenericType: true } when type.GetGenericTypeDefinition() == typeof(List<>) =>
            Compose(nameof(ListOf), type.GenericTypeArguments[0]),
        _ => null,
    };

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
    private static ValueFormat? Compose(string method, params Type[] types)
    {
        if (For(types[0]) is not { } part)
        {
            return null;
        }

        var factory = typeof(ValueFormats).GetMethod(method, BindingFlags.NonPublic | BindingFlags.Static)!;
        return (ValueFormat)factory.MakeGenericMethod(types).Invoke(null, [part])!;
    }

    private static ValueFormat<TEnum> EnumOf<TNumber, TEnum>(ValueFormat<TNumber> number) => new(
        (writer, value) => number.TryWrite(writer, Unsafe.BitCast<TEnum, TNumber>(value)),
        reader => Unsafe.BitCast<TNumber, TEnum>(number.Read(reader)));

    private static ValueFormat<T?> NullableOf<T>(ValueFormat<T> inner)
        where T : struct => new(
        (writer, value) =>
        {
            writer.Write(value.HasValue);
            return !value.HasValue || inner.TryWrite(writer, value.GetValueOrDefault());
        },
        reader => reader.ReadBoolean() ? inner.Read(reader) : null);

    private static ValueFormat<T[]> ArrayOf<T>(ValueFormat<T> item) =>
        new((writer, items) => TryWriteItems(writer, item, items), reader => ReadItems(reader, item));

    private static ValueFormat<List<T>> ListOf<T>(ValueFormat<T> item) =>
        new((writer, items) => TryWriteItems(writer, item, items), reader => [.. ReadItems(reader, item)]);

    private static bool TryWriteItems<T>(BinaryWriter writer, ValueFormat<T> format, IReadOnlyCollection<T> items)
    {
        writer.Write7BitEncodedInt(items.Count);
        return items.All(item => TryWriteItem(writer, format, item));
    }

    // An item of a reference type follows a flag that says whether it is there.
    private static bool TryWriteItem<T>(BinaryWriter writer, ValueFormat<T> format, T item)
    {
        if (typeof(T).IsValueType)
        {
            return format.TryWrite(writer, item);
        }

        writer.Write(item is not null);
        return item is null || format.TryWrite(writer, item);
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
}
