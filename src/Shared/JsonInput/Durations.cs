using System.Globalization;
using System.Text.RegularExpressions;

namespace Bullpen.JsonInput;

/// <summary>Reads a length of time as .NET writes it, or with units as the dashboard does: <c>5m</c>, <c>1h 30m</c>.</summary>
internal static partial class Durations
{
    // The stock parser takes "30" for 30 days, and "24:00:00" for 24.
    private static readonly string[] Formats = [@"h\:mm\:ss", @"h\:mm\:ss\.FFFFFFF", @"d\.h\:mm\:ss", @"d\.h\:mm\:ss\.FFFFFFF"];

    private static readonly Dictionary<string, long> Milliseconds = new()
    {
        ["d"] = TimeSpan.MillisecondsPerDay,
        ["h"] = TimeSpan.MillisecondsPerHour,
        ["m"] = TimeSpan.MillisecondsPerMinute,
        ["min"] = TimeSpan.MillisecondsPerMinute,
        ["s"] = TimeSpan.MillisecondsPerSecond,
        ["ms"] = 1,
    };

    /// <summary>Null if it has neither form.</summary>
    /// <exception cref="OverflowException">It is longer than a <see cref="TimeSpan"/> can be.</exception>
    public static TimeSpan? Parse(string text)
    {
        if (TimeSpan.TryParseExact(text, Formats, CultureInfo.InvariantCulture, out var span))
        {
            return span;
        }

        // Zero is the one number that needs no unit.
        if (text == "0")
        {
            return TimeSpan.Zero;
        }

        if (WithUnits().Match(text) is not { Success: true } parts)
        {
            return null;
        }

        var amounts = parts.Groups["amount"].Captures.Select(amount => decimal.Parse(amount.ValueSpan, CultureInfo.InvariantCulture));
        var total = amounts.Zip(parts.Groups["unit"].Captures, (amount, unit) => amount * Milliseconds[unit.Value]).Sum();
        return new TimeSpan((long)(decimal.Round(total, MidpointRounding.AwayFromZero) * TimeSpan.TicksPerMillisecond));
    }

    // In lower case only, since "1M" is often a month.
    [GeneratedRegex(@"^((?<amount>[0-9]+(\.[0-9]+)?)\s*(?<unit>ms|min|[dhms])\s*)+$")]
    private static partial Regex WithUnits();
}
