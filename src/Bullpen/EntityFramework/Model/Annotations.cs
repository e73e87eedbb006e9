using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using Bullpen.Coherence;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Model;

/// <summary>Keeps the policy in the model. Values are plain text, since migration snapshots repeat them as code.</summary>
internal static class Annotations
{
    public const string Reads = "Bullpen:DependsOnTables";
    public const string Writes = "Bullpen:AlsoWritesTables";

    private const string Strategy = "Bullpen:Strategy";
    private const string Region = "Bullpen:Region";
    private const string NaturalIdPrefix = "Bullpen:NaturalId:";
    private const string NotCached = "NotCached";
    private const string Mutable = "Mutable";

    public static void SetCached(IMutableAnnotatable target, CacheStrategy strategy, string? region)
    {
        target[Strategy] = Enum.GetName(strategy)
            ?? throw new ArgumentOutOfRangeException(nameof(strategy), strategy, "Not a cache strategy.");
        target[Region] = region;
    }

    public static void SetNotCached(IMutableAnnotatable target) => target[Strategy] = NotCached;

    /// <summary>What the fluent API says, or else an attribute. Null if neither speaks.</summary>
    public static Marking? GetMarking(IReadOnlyAnnotatable target, MemberInfo? member) => target[Strategy] switch
    {
        NotCached => Marking.OptedOut,
        string strategy => new Marking(true, Enum.Parse<CacheStrategy>(strategy), (string?)target[Region]),
        _ when member?.IsDefined(typeof(NotCachedAttribute), inherit: false) == true => Marking.OptedOut,
        _ when member?.GetCustomAttribute<CachedAttribute>(inherit: false) is { } cached =>
            new Marking(true, cached.Strategy, cached.Region),
        _ => null,
    };

    /// <summary>The nearest marking up the hierarchy, classes outside the model included.</summary>
    public static Marking? GetMarking(IEntityType entityType)
    {
        var marking = GetMarking(entityType, entityType.ClrType);
        var type = entityType.ClrType.BaseType;
        while (marking is null && type is not null && type != entityType.BaseType?.ClrType)
        {
            marking = GetMarking(entityType, type);
            type = type.BaseType;
        }

        return marking ?? (entityType.BaseType is { } baseType ? GetMarking(baseType) : null);
    }

    public static void AddNaturalId(IMutableEntityType entityType, IEnumerable<string> properties, bool mutable) =>
        entityType[NaturalIdPrefix + string.Join(',', properties)] = mutable ? Mutable : "Immutable";

    public static IEnumerable<(string[] Properties, bool IsMutable)> GetNaturalIds(IEntityType entityType) =>
        entityType.GetAllBaseTypesInclusive()
            .SelectMany(type => type.GetAnnotations())
            .Where(annotation => annotation.Name.StartsWith(NaturalIdPrefix, StringComparison.Ordinal))
            .Select(annotation => (annotation.Name[NaturalIdPrefix.Length..].Split(','), Mutable.Equals(annotation.Value)));

    public static void SetTables(IMutableAnnotatable target, string name, string[] tables) =>
        target[name] = JsonSerializer.Serialize(BareNames(tables), TablesJson.Default.StringArray);

    public static string[]? GetTables(IReadOnlyAnnotatable target, string name) =>
        target[name] is string tables ? JsonSerializer.Deserialize(tables, TablesJson.Default.StringArray) : null;

    public static string[] BareNames(string[] tables)
    {
        ArgumentNullException.ThrowIfNull(tables);
        return tables.Any(string.IsNullOrWhiteSpace)
            ? throw new ArgumentException("A table's name cannot be empty.", nameof(tables))
            : [.. tables.Select(DatabaseCells.BareName)];
    }
}

[JsonSerializable(typeof(string[]))]
internal sealed partial class TablesJson : JsonSerializerContext;

/// <summary>What the application said about caching an entity or a collection.</summary>
internal sealed record Marking(bool IsCached, CacheStrategy Strategy, string? Region)
{
    public static readonly Marking OptedOut = new(false, CacheStrategy.ReadWrite, null);
}
