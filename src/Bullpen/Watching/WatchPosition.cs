using System.Text.Json;

namespace Bullpen.Watching;

/// <summary>How far a watcher has marked.</summary>
/// <param name="Log">Its dialect's place in the log.</param>
/// <param name="Tables">The version of each table that it knew, by name; empty for one that was not watched.</param>
/// <param name="MarkedBy">
/// For each table whose single rows were marked, the signatures of the mappings that all such marks were made for.
/// </param>
internal sealed record WatchPosition(string? Log, Dictionary<string, string> Tables, Dictionary<string, ulong[]> MarkedBy)
{
    private static readonly JsonSerializerOptions Strict = new()
    {
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>A database's positions, by the digest of each watcher's connection.</summary>
    public static string Write(Dictionary<string, WatchPosition> positions) => JsonSerializer.Serialize(positions, Strict);

    /// <summary>Damaged text holds no position.</summary>
    public static Dictionary<string, WatchPosition> Read(string text)
    {
        try
        {
            return JsonSerializer.Deserialize<Dictionary<string, WatchPosition>>(text, Strict) ?? [];
        }
        catch (JsonException)
        {
            return [];
        }
    }
}
