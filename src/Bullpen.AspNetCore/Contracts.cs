using System.Text.Json;
using System.Text.Json.Serialization;

namespace Bullpen.AspNetCore;

internal sealed record ContainsResponse(bool Contains);

internal sealed record EvictedResponse(int Evicted, IReadOnlyDictionary<string, int> Regions);

internal sealed record EvictedEntitiesResponse(int Evicted);

internal sealed record TableList(string[] Tables);

internal static class Contracts
{
    /// <summary>The routes' own JSON settings, so that their fields are the same in every host.</summary>
    public static JsonSerializerOptions Json { get; } = new(JsonSerializerDefaults.Web)
    {
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        AllowDuplicateProperties = false,
        AllowTrailingCommas = true,
        ReadCommentHandling = JsonCommentHandling.Skip,
    };
}
