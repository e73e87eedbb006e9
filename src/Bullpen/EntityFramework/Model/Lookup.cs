using System.Collections.Concurrent;
using Bullpen.Coherence;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace Bullpen.EntityFramework.Model;

/// <summary>A way to read by key that has a region of its own: a primary key, a unique key or a collection.</summary>
internal sealed class Lookup
{
    private readonly ConcurrentDictionary<Shape, Shape> _shapes = new();
    private Region? _lastRegion;

    public required RegionKind Kind { get; init; }

    /// <summary>Such as <c>Player</c>, <c>Player-by-Code</c> or <c>Team.Players</c>.</summary>
    public required string Name { get; init; }

    /// <summary>Unique in the process, and the same for all types of a hierarchy.</summary>
    public required string Subject { get; init; }

    public required string RegionName { get; init; }

    /// <summary>The type of what it returns.</summary>
    public required IEntityType Target { get; init; }

    /// <summary>The properties that the key's values are compared with.</summary>
    public required IReadOnlyList<IProperty> Properties { get; init; }

    /// <summary>True or false if the application said so; null leaves it to <c>CacheAllEntities</c>.</summary>
    public required bool? IsMarked { get; init; }

    /// <summary>For a unique key that nobody declared: reference navigations still use it when the entity is cached.</summary>
    public bool ServesNavigations { get; init; }

    public INavigationBase? Navigation { get; init; }

    /// <summary>For a collection, the foreign key that a row takes to join it.</summary>
    public IForeignKey? ForeignKey { get; init; }

    /// <summary>TPC keeps a key or unique index in each table, so rows of several tables may have, or gain, the same value.</summary>
    public bool SpansTpcTables =>
        Kind != RegionKind.Collection
            && Target.GetMappingStrategy() == RelationalAnnotationNames.TpcMappingStrategy
            && EntityPolicy.OwnTables(Target).Skip(1).Any();

    /// <summary>Whether the database lets several rows have one key. Nothing enforces the key of a view, a function or a query.</summary>
    public bool KeyMayRepeat =>
        SpansTpcTables || (Kind != RegionKind.Collection && !Target.GetDerivedTypesInclusive().All(TablePolicy.IsReadFromItsTable));

    public Type[] KeyTypes =>
        field ??= [.. Properties.Select(property => Nullable.GetUnderlyingType(property.ClrType) ?? property.ClrType)];

    private ValueConverter?[] Converters => field ??= [.. Properties.Select(property => property.GetTypeMapping().Converter)];

    public bool IsCached(BullpenOptions options) => IsMarked ?? options.CacheAllEntities;

    /// <summary>The cell that evicting one owner's collection writes, and no real write does.</summary>
    public int OwnerCell(object?[] key) => Stamps.KeyCell(KeyHash.OfName(Subject), KeyHash.Of(key) ?? 0);

    /// <summary>One instance for equal shapes, so that a hit compares references rather than text.</summary>
    public Shape Share(Shape shape) => _shapes.GetOrAdd(shape, shape);

    public Region? RegionIn(RegionSet regions)
    {
        if (_lastRegion is { } last && last.Owner == regions)
        {
            return last;
        }

        var region = regions.GetOrAdd(RegionName, Kind);
        _lastRegion = region;
        return region;
    }

    /// <summary>Whether EF would take these as a key without complaint.</summary>
    public bool HasExactTypes(object?[] values)
    {
        var types = KeyTypes;
        if (values.Length != types.Length)
        {
            return false;
        }

        for (var i = 0; i < values.Length; i++)
        {
            if (values[i]?.GetType() != types[i])
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The key as the database sees it. Null if a value is null or not of its property's type.</summary>
    public object?[]? ToProviderValues(object?[] values)
    {
        var converted = values;
        for (var i = 0; i < values.Length; i++)
        {
            if (ToProviderValue(KeyTypes[i], Converters[i], values[i]) is not { } value)
            {
                return null;
            }

            if (value != values[i])
            {
                // The caller's array is copied at the first value that changes, so most keys allocate nothing.
                if (converted == values)
                {
                    converted = [.. values];
                }

                converted[i] = value;
            }
        }

        return converted;
    }

    /// <summary>
    /// The key as the application has it, from values read back out of an entry's key. Null if one did not keep its
    /// type.
    /// </summary>
    public object?[]? FromProviderValues(object?[] values)
    {
        object?[] key = [.. values.Select(FromProviderValue)];
        return key.Contains(null) ? null : key;
    }

    private object? FromProviderValue(object? value, int position)
    {
        if (Converters[position] is not { } converter)
        {
            return ToProviderValue(KeyTypes[position], null, value);
        }

        var providerType = Nullable.GetUnderlyingType(converter.ProviderClrType) ?? converter.ProviderClrType;
        return ToProviderValue(providerType, null, value) is { } typed ? converter.ConvertFromProvider(typed) : null;
    }

    private static object? ToProviderValue(Type type, ValueConverter? converter, object? value)
    {
        if (value?.GetType() != type && !type.IsInstanceOfType(value))
        {
            // C# compares enums and small integers as int, so that is how their values arrive.
            if (!KeyWriter.IsInteger(value, out var number) || Narrow(number, type) is not { } narrowed)
            {
                return null;
            }

            value = narrowed;
        }

        return converter is null ? value : converter.ConvertToProvider(value);
    }

    private static object? Narrow(long number, Type type)
    {
        object? narrowed = Type.GetTypeCode(type) switch
        {
            TypeCode.Int64 => number,
            TypeCode.Int32 => (int)number,
            TypeCode.UInt32 => (uint)number,
            TypeCode.Int16 => (short)number,
            TypeCode.UInt16 => (ushort)number,
            TypeCode.Byte => (byte)number,
            TypeCode.SByte => (sbyte)number,
            _ => null,
        };
        if (!KeyWriter.IsInteger(narrowed, out var same) || same != number)
        {
            return null;
        }

        return type.IsEnum ? Enum.ToObject(type, number) : narrowed;
    }
}
