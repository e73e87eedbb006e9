using System.Text.Json.Nodes;

namespace Bullpen.Operations;

/// <summary>Finds the settings on which the nodes' answers disagree.</summary>
internal static class Differences
{
    private static readonly string RegionName = NodeJson.NameOf(nameof(RegionInfo.Name));
    private static readonly string Regions = NodeJson.NameOf(nameof(CacheStatistics.Regions));
    private static readonly string Enabled = NodeJson.NameOf(nameof(CacheStatistics.Enabled));

    /// <summary>As JSON names them.</summary>
    public static string[] RegionSettings { get; } = [.. typeof(RegionOptions).GetProperties().Select(field => NodeJson.NameOf(field.Name))];

    /// <param name="type">What the answers describe.</param>
    /// <param name="rows">The answers.</param>
    public static List<SettingDifference> In(Type type, IReadOnlyList<NodeAnswer> rows)
    {
        var regions = rows
            .SelectMany(row => RegionsIn(type, row.Answer).OfType<JsonNode>().Select(region => row with { Answer = region }))
            .GroupBy(row => row.Answer![RegionName]!.ToString(), StringComparer.OrdinalIgnoreCase);
        var found = regions.SelectMany(same => RegionSettings.Select(setting => Compare(same.Key, setting, same, setting)));
        if (type == typeof(CacheStatistics))
        {
            found = found.Prepend(Compare(null, NodeJson.NameOf(nameof(BullpenOptions.StatisticsEnabled)), rows, Enabled));
        }

        return [.. found.OfType<SettingDifference>()];
    }

    private static JsonArray RegionsIn(Type type, JsonNode? answer) => answer switch
    {
        JsonObject statistics when type == typeof(CacheStatistics) => statistics[Regions]!.AsArray(),
        JsonArray list when type == typeof(IReadOnlyList<RegionInfo>) => list,
        JsonObject region when type == typeof(RegionInfo) => [region],
        _ => [],
    };

    // A node of another release may not have the setting at all, which is no difference.
    private static SettingDifference? Compare(string? region, string setting, IEnumerable<NodeAnswer> rows, string field)
    {
        var values = rows.Where(row => row.Answer!.AsObject().ContainsKey(field)).ToDictionary(row => row.Node, row => row.Answer![field]);
        return values.Values.DistinctBy(value => value?.ToJsonString()).Count() > 1 ? new SettingDifference(region, setting, values) : null;
    }
}
