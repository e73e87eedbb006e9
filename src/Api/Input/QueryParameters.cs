using System.Globalization;
using System.Numerics;
using Api.Http;
using Bullpen.JsonInput;

namespace Api.Input;

/// <summary>Marks a record whose properties are query parameters, for the OpenAPI document.</summary>
internal interface IQueryParameters;

/// <summary>Reads query parameters strictly. The stock binder takes "1,5" for 15, and its errors name no field.</summary>
internal static class QueryParameters
{
    public static string? Text(this HttpRequest request, string name) => request.Query[name] switch
    {
        [] or [""] => null,
        [var value] => value,
        _ => throw ProblemException.BadField(name, "appears more than once"),
    };

    /// <summary>Without the spaces around it, and null if nothing else is there.</summary>
    public static string? Trimmed(this HttpRequest request, string name) => request.Text(name)?.Trim() is [_, ..] text ? text : null;

    public static int? Whole(this HttpRequest request, string name, int min = int.MinValue, int max = int.MaxValue) =>
        request.Parse(name, NumberStyles.Integer, min, max, FormattableString.Invariant($"a whole number from {min} to {max}"));

    public static decimal? Number(this HttpRequest request, string name) =>
        request.Parse(name, NumberStyles.Float, decimal.MinValue, decimal.MaxValue, "a number such as 12.5");

    private static T? Parse<T>(this HttpRequest request, string name, NumberStyles style, T min, T max, string expected)
        where T : struct, INumber<T> =>
        request.Text(name) switch
        {
            null => null,
            var text when T.TryParse(text, style, CultureInfo.InvariantCulture, out var value) && value >= min && value <= max => value,
            var text => throw ProblemException.BadField(name, $"must be {expected}, not '{InputException.Shorten(text)}'"),
        };
}
