using System.ComponentModel.DataAnnotations;
using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Bullpen.JsonInput;

/// <summary>Reads one value in any spelling that has a single meaning, and refuses to guess at the rest.</summary>
internal static partial class Scalars
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    private static readonly string[] DayFormats =
    [
        "yyyy-M-d", "yyyy/M/d", "yyyy.M.d",
        .. from weekday in new[] { "", "ddd ", "dddd " }
           from day in new[] { "d MMM yyyy", "d MMMM yyyy", "d-MMM-yyyy", "MMM d yyyy", "MMMM d yyyy" }
           select weekday + day,
    ];

    /// <summary>The value, or null for a blank string, which is how forms and spreadsheets say "none".</summary>
    /// <exception cref="FormatException">Its message goes on from the field's name.</exception>
    public static object? Parse(string text, bool quoted, Type type, RangeAttribute? range)
    {
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw new FormatException("has a NUL character in it");
        }

        var trimmed = text.Trim();
        return type switch
        {
            _ when trimmed.Length == 0 => null,
            _ when type == typeof(string) => quoted ? text : throw Expected("text in quotes", text),
            _ when type == typeof(int) => (int)Whole(trimmed, quoted, int.MinValue, int.MaxValue),
            _ when type == typeof(long) => (long)Whole(trimmed, quoted, long.MinValue, long.MaxValue),
            _ when type == typeof(decimal) => Fraction(trimmed, quoted, range),
            _ when type == typeof(bool) => bool.TryParse(trimmed, out var flag) ? flag : throw Expected("true or false", text),
            _ when type == typeof(DateOnly) => Date(trimmed),
            _ when type == typeof(TimeSpan) => Duration(trimmed),
            _ when type.IsEnum => Choice(trimmed, type),
            _ => throw new NotSupportedException($"A request cannot have a field of type {type}."),
        };
    }

    private static decimal Whole(string text, bool quoted, decimal min, decimal max)
    {
        const string Form = "a whole number with no separators";

        // In much of the world "750.000" is three quarters of a million.
        var number = quoted && Thousands().IsMatch(text) ? throw Expected(Form, text) : Number(text, Form);
        return !decimal.IsInteger(number) ? throw Expected("a whole number", text)
            : number < min || number > max ? throw OutOfRange(text)
            : number;
    }

    // "1.500" has two meanings only in a field that could hold 1500.
    private static decimal Fraction(string text, bool quoted, RangeAttribute? range)
    {
        var number = Number(text, "a number such as 12.5");
        return quoted && Thousands().IsMatch(text) && range?.IsValid(number * 1000) != false
            ? throw new FormatException($"is ambiguous: {Echo(text)} may have three decimals or a thousands separator; leave out the separator, or the third decimal")
            : number;
    }

    private static decimal Number(string text, string form)
    {
        if (NumberParts().Match(text) is not { Success: true } parts)
        {
            throw Expected(form, text);
        }

        if (!decimal.TryParse(text, NumberStyles.Float, Invariant, out var number))
        {
            throw OutOfRange(text);
        }

        // The parser rounds off what does not fit in 28 digits, which would let 1e-40 pass for 0.
        return Digits(parts.Groups["mantissa"].Value) != Digits(number.ToString(Invariant)) ? throw new FormatException($"has too many decimals: {Echo(text)}")
            : number == 0 ? 0
            : number;

        static string Digits(string mantissa) => mantissa.Replace(".", "", StringComparison.Ordinal).Trim('-', '0');
    }

    private static TimeSpan Duration(string text)
    {
        try
        {
            return Durations.Parse(text) ?? throw Expected("a time span such as 90s, 5m, 1h 30m, 00:30:00, or 1.00:00:00 for a day", text);
        }
        catch (OverflowException)
        {
            throw OutOfRange(text);
        }
    }

    // The date is the one written, whatever the zone: a birthday does not move with the reader.
    private static DateOnly Date(string text)
    {
        var parts = DayAndTime().Match(text);
        var written = string.Join(' ', (parts.Success ? parts.Groups["day"].Value : text).Split([' ', ','], StringSplitOptions.RemoveEmptyEntries));
        if (!DateOnly.TryParseExact(written, DayFormats, Invariant, DateTimeStyles.None, out var day))
        {
            day = DateWithYearLast(written, text);
        }

        return !parts.Success || Midnight().IsMatch(parts.Groups["time"].ValueSpan)
            ? day
            : throw new FormatException($"has a time other than midnight, so {Echo(text)} may mean another day in another zone; write yyyy-MM-dd");
    }

    // 17/09/1992 is a day in only one order, and 04/04/1990 is the same day in both.
    private static DateOnly DateWithYearLast(string written, string text)
    {
        var parts = YearLast().Match(written);
        if (parts.Groups["year"].Length == 2)
        {
            var order = Readings(parts, "2000").Count > 1 ? " and is ambiguous in the order of day and month" : "";
            throw new FormatException($"lacks its century{order}: {Echo(text)}; write yyyy-MM-dd");
        }

        return Readings(parts, parts.Groups["year"].Value) switch
        {
            [var only] => only,
            [] => throw Expected("a day of the calendar, written as yyyy-MM-dd", text),
            _ => throw new FormatException($"is ambiguous: {Echo(text)} may have the day or the month first; write yyyy-MM-dd"),
        };
    }

    private static List<DateOnly> Readings(Match parts, string year)
    {
        var days = new HashSet<DateOnly>();
        foreach (var order in new[] { "d M yyyy", "M d yyyy" })
        {
            var numbers = $"{parts.Groups["first"]} {parts.Groups["second"]} {year}";
            if (DateOnly.TryParseExact(numbers, order, Invariant, DateTimeStyles.None, out var day))
            {
                days.Add(day);
            }
        }

        return [.. days];
    }

    private static object Choice(string text, Type type) =>
        Enum.GetNames(type).Contains(text, StringComparer.OrdinalIgnoreCase)
            ? Enum.Parse(type, text, ignoreCase: true)
            : throw Expected($"one of {string.Join(", ", Enum.GetNames(type).Select(JsonNamingPolicy.CamelCase.ConvertName))}", text);

    private static FormatException Expected(string form, string text) => new($"must be {form}, not {Echo(text)}");

    private static FormatException OutOfRange(string text) => new($"is out of range: {Echo(text)}");

    private static string Echo(string text) => $"'{InputException.Shorten(text)}'";

    [GeneratedRegex(@"^[+-]?(?<mantissa>[0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?$")]
    private static partial Regex NumberParts();

    [GeneratedRegex(@"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$")]
    private static partial Regex Thousands();

    // The zone may be a name, an offset, or all of JavaScript's "GMT+0900 (Japan Standard Time)".
    [GeneratedRegex(@"^(?<day>.{8,40}?)[Tt\s](?<time>[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)?(\s?[AaPp][Mm])?)\s?([Zz]|UTC?|[A-Z]{2,3}T)?([+-][0-9]{2}(:?[0-9]{2})?)?( \([^()]+\))?$")]
    private static partial Regex DayAndTime();

    [GeneratedRegex(@"^(00?:[0:.,]+(\s?[Aa][Mm])?|12:[0:.,]+\s?[Aa][Mm])$")]
    private static partial Regex Midnight();

    [GeneratedRegex(@"^(?<first>[0-9]{1,2})(?<mark>[-/.])(?<second>[0-9]{1,2})\k<mark>(?<year>[0-9]{4}|[0-9]{2})$")]
    private static partial Regex YearLast();
}
