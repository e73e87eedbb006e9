using System.ComponentModel;
using System.Globalization;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Model;

/// <summary>Reads a key that an operator or the application gave, as values or as text.</summary>
internal static class LookupKeys
{
    /// <summary>The key as the database sees it.</summary>
    public static object?[] Parse(Lookup lookup, object[] key)
    {
        ArgumentNullException.ThrowIfNull(key);
        var count = lookup.Properties.Count;
        object?[] parts = count > 1 && key is [string joined] ? [.. joined.Split(',', count)] : [.. key];
        if (parts.Length != count)
        {
            throw new ArgumentException(
                $"The key of '{lookup.Name}' has {count} part(s), {Describe(lookup)}, but {parts.Length} came.", nameof(key));
        }

        try
        {
            var values = parts.Select((part, i) => part is string text ? FromText(text, lookup.KeyTypes[i], lookup.Properties[i]) : part);
            return lookup.ToProviderValues([.. values]) ?? throw new FormatException();
        }
        catch (Exception exception) when (exception is FormatException or ArgumentException or NotSupportedException or OverflowException)
        {
            throw new ArgumentException($"That is not a key of '{lookup.Name}', which takes {Describe(lookup)}.", nameof(key), exception);
        }
    }

    private static string Describe(Lookup lookup) => string.Join(", ", lookup.Properties.Zip(lookup.KeyTypes, DescribePart));

    private static string DescribePart(IProperty property, Type type) =>
        IsDate(type) ? $"{property.Name} ({type.Name}, year first)" : $"{property.Name} ({type.Name})";

    private static bool IsDate(Type type) => type == typeof(DateOnly) || type == typeof(DateTime) || type == typeof(DateTimeOffset);

    private static object? FromText(string text, Type type, IProperty property) =>
        !TypeDescriptor.GetConverter(type).CanConvertFrom(typeof(string)) && property.GetTypeMapping().Converter is { } converter
            ? converter.ConvertFromProvider(FromText(text, converter.ProviderClrType))
            : FromText(text, type);

    private static object? FromText(string text, Type type)
    {
        if (type == typeof(byte[]))
        {
            return Convert.FromHexString(text);
        }

        // A date must start with its year. A wrong guess at 03/04/1990 would evict another row, and leave the stale one.
        if (IsDate(type) && text.TrimStart().TakeWhile(char.IsAsciiDigit).Count() != 4)
        {
            throw new FormatException();
        }

        return TypeDescriptor.GetConverter(type).ConvertFromString(null, CultureInfo.InvariantCulture, text);
    }
}
