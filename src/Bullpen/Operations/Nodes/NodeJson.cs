using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Bullpen.Operations;

/// <summary>How descriptions are written between nodes, and by the administration routes, which pass them on as they came.</summary>
internal static class NodeJson
{
    public static JsonSerializerOptions Options { get; } = new(JsonSerializerDefaults.Web)
    {
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
    };

    /// <summary>What is not set is left out, so that only a question that uses a newer field is refused by an older node.</summary>
    public static JsonSerializerOptions ForQuestions { get; } = new(Options)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };

    public static string NameOf(string property) => JsonNamingPolicy.CamelCase.ConvertName(property);
}
