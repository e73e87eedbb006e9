using System.Text.Json;

namespace Bullpen.QueryInput;

/// <summary>Tells the parameters with which a caller meant to narrow a write. Ignoring one would change more than was asked for.</summary>
internal static class ScopeWords
{
    // One edit would turn "time" into "type".
    private const int ShortestToMisspell = 6;

    private static readonly string[] OfAnyWrite = ["id", "only", "except", "filter", "where", "scope", "match", "pattern", "dryRun"];
    private static readonly string[] Endings = ["", "S", "ID", "IDS", "NAME", "NAMES", "KEY", "KEYS", "CODE", "CODES", "TYPE", "TYPES"];

    /// <summary>The fields of a body, or of each item in it.</summary>
    public static string[] FieldsOf(Type? body) => body is null
        ? []
        : [.. JsonSerializerOptions.Web.GetTypeInfo(body.GetElementType() ?? body).Properties.Select(field => field.Name)];

    /// <summary>For <see cref="QueryCheck.CheckQuery"/>.</summary>
    /// <param name="sent">The parameter.</param>
    /// <param name="bodyFields">What the route takes in its body.</param>
    /// <param name="things">What the routes work on, such as "region", which also stands for regions and regionName.</param>
    /// <param name="advice">How to narrow such a write.</param>
    public static string? WhyNot(string sent, string[] bodyFields, string[] things, string advice)
    {
        if (bodyFields.FirstOrDefault(field => Names(sent, field) || Names(sent + "ID", field)) is { } meant)
        {
            return $"belongs in the JSON body, as {meant}. Nothing was changed";
        }

        return things.Concat(OfAnyWrite).Any(thing => Names(sent, thing))
            ? $"is not a parameter of this route, so nothing was changed. {advice}"
            : null;
    }

    private static bool Names(string sent, string thing) => Endings.Any(
        ending => QueryCheck.IsWithin(thing.Length >= ShortestToMisspell ? 1 : 0, sent, thing.ToUpperInvariant() + ending));
}
