using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;

namespace Bullpen.Operations;

/// <summary>
/// Adds up several nodes' descriptions by the rules of <see cref="TotalAttribute"/>. The type says what each field is, so a new
/// field needs no code here. One that a node lacks counts as absent, and one that this node's type lacks is left out.
/// </summary>
internal static class Totals
{
    private static readonly Type[] Numbers = [typeof(int), typeof(long), typeof(uint), typeof(ulong), typeof(double), typeof(decimal)];

    public static JsonNode? Of(Type type, IEnumerable<JsonNode?> answers)
    {
        List<JsonNode> values = [.. answers.OfType<JsonNode>()];
        if (values.Count == 0)
        {
            return null;
        }

        var contract = ContractOf(type);
        return contract.Kind switch
        {
            JsonTypeInfoKind.Object => new JsonObject(contract.Properties.Select(field => Member(field.Name, OfField(field, values)))),
            JsonTypeInfoKind.Dictionary => OfDictionaries(contract.ElementType!, values),
            JsonTypeInfoKind.Enumerable => OfLists(ContractOf(contract.ElementType!), values),
            _ when IsAmount(contract.Type) => FromAmount(contract.Type, values.Sum(value => Amount(contract.Type, value))),
            _ => values[0].DeepClone(),
        };
    }

    private static JsonNode? OfField(JsonPropertyInfo field, List<JsonNode> owners)
    {
        var mark = MarkOf(field);
        var isSetting = field.DeclaringType == typeof(RegionInfo) && Differences.RegionSettings.Contains(field.Name);
        if (isSetting || mark?.Rule == Total.Key)
        {
            return owners[0][field.Name]?.DeepClone();
        }

        if (mark is null || mark.Rule == Total.Rank)
        {
            return Of(field.PropertyType, owners.Select(owner => owner[field.Name]));
        }

        var judge = field;
        if (mark.By is { } other)
        {
            judge = ContractOf(field.DeclaringType).Properties.Single(each => each.Name == NodeJson.NameOf(other));
        }

        if (mark.Rule == Total.Mean)
        {
            var weight = owners.Sum(owner => Amount(judge, owner));
            var sum = owners.Sum(owner => Amount(judge, owner) * Amount(field, owner));
            return FromAmount(field.PropertyType, weight == 0 ? 0 : sum / weight);
        }

        var winner = mark.Rule == Total.Largest ? owners.MaxBy(Judged) : owners.MinBy(Judged);
        return winner![field.Name]?.DeepClone();

        object? Judged(JsonNode owner) => owner[judge.Name]?.Deserialize(judge.PropertyType, NodeJson.Options);
    }

    private static JsonObject OfDictionaries(Type valueType, List<JsonNode> dictionaries) => new(dictionaries
        .SelectMany(dictionary => dictionary.AsObject())
        .GroupBy(entry => entry.Key, entry => entry.Value)
        .Select(same => Member(same.Key, Of(valueType, same))));

    private static JsonArray OfLists(JsonTypeInfo item, List<JsonNode> lists)
    {
        var items = lists.SelectMany(list => list.AsArray()).OfType<JsonNode>();
        if (item.Kind != JsonTypeInfoKind.Object)
        {
            return [.. items.DistinctBy(each => each.ToJsonString()).Select(each => each.DeepClone())];
        }

        var keys = Marked(item, Total.Key);
        var ranks = Marked(item, Total.Rank);
        if (keys.Count == 0)
        {
            keys = [.. item.Properties.Where(field => IsName(field.PropertyType))];
            ranks = ranks.Count > 0 ? ranks : [.. item.Properties.Where(field => IsAmount(field.PropertyType)).Take(1)];
        }

        // A region is named as its first user on each node spelled it.
        var comparer = item.Type == typeof(RegionInfo) ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal;
        return
        [
            .. items.GroupBy(KeyOf, comparer)
                .Select(same => Of(item.Type, same)!)
                .OrderByDescending(total => ranks.Sum(field => Amount(field, total)))
                .ThenBy(KeyOf, StringComparer.OrdinalIgnoreCase),
        ];

        string KeyOf(JsonNode each) => string.Join('\0', keys.Select(field => each[field.Name]?.ToString()));
    }

    private static KeyValuePair<string, JsonNode?> Member(string name, JsonNode? value) => new(name, value);

    private static Type Plain(Type type) => Nullable.GetUnderlyingType(type) ?? type;

    private static JsonTypeInfo ContractOf(Type type) => NodeJson.Options.GetTypeInfo(Plain(type));

    private static TotalAttribute? MarkOf(JsonPropertyInfo field) =>
        (field.AttributeProvider as MemberInfo)?.GetCustomAttribute<TotalAttribute>();

    private static List<JsonPropertyInfo> Marked(JsonTypeInfo type, Total rule) =>
        [.. type.Properties.Where(field => MarkOf(field)?.Rule == rule)];

    private static bool IsName(Type type) => type == typeof(string) || Plain(type).IsEnum;

    private static bool IsAmount(Type type) => Plain(type) == typeof(TimeSpan) || Numbers.Contains(Plain(type));

    private static decimal Amount(JsonPropertyInfo field, JsonNode owner) =>
        owner[field.Name] is { } value ? Amount(field.PropertyType, value) : 0;

    private static decimal Amount(Type type, JsonNode value) =>
        Plain(type) == typeof(TimeSpan) ? value.Deserialize<TimeSpan>(NodeJson.Options).Ticks : value.Deserialize<decimal>(NodeJson.Options);

    private static JsonNode? FromAmount(Type type, decimal amount)
    {
        if (Plain(type) == typeof(TimeSpan))
        {
            return JsonSerializer.SerializeToNode(new TimeSpan((long)amount), NodeJson.Options);
        }

        var isFraction = Plain(type) == typeof(double) || Plain(type) == typeof(decimal);
        return JsonSerializer.SerializeToNode(isFraction ? amount : decimal.Round(amount), NodeJson.Options);
    }
}
