using System.Text.Json;
using System.Text.Json.Serialization;

namespace Bullpen.Watching;

/// <summary>How far a watcher has marked.</summary>
/// <param name="Log">Its dialect's place in the log.</param>
/// <param name="Tables">The version of each table that it knew, by name; empty for one that was not watched.</param>
/// <param name="MarkedBy">
/// For each table whose single rows were marked, the signatures of the mappings that all such marks were made for.
/// </param>
internal sealed record WatchPosition(string? Log, Dictionary<string, string> Tables, Dictionary<string, ulong[]> MarkedBy)
{
    /// <summary>A database's positions, by the digest of each watcher's connection.</summary>
    public static string Write(Dictionary<string, WatchPosition> positions) =>
        JsonSerializer.Serialize(positions, PositionJson.Default.Positions);

    /// <summary>Damaged text holds no position.</summary>
    public static Dictionary<string, WatchPosition> Read(string text)
    {
        try
        {
            return JsonSerializer.Deserialize(text, PositionJson.Default.Positions) ?? [];
        }
        catch (JsonException)
        {
            return [];
        }
    }
}

[JsonSourceGenerationOptions(RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(Dictionary<string, WatchPosition>), TypeInfoPropertyName = "Positions")]
internal sealed partial class PositionJson : JsonSerializerContext;
