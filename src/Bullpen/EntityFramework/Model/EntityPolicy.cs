using Bullpen.Coherence;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Model;

/// <summary>How one entity type is cached. An owned type takes its owner's strategy, and has no look-ups.</summary>
internal sealed class EntityPolicy
{
    public EntityPolicy(IEntityType entityType)
    {
        EntityType = entityType;
        Snapshots.Prepare(entityType);
        SpansTables = entityType.GetTableMappings().Count() > 1;
        var marking = Annotations.GetMarking(ModelPolicy.OwnerOf(entityType));
        Strategy = marking?.Strategy ?? CacheStrategy.ReadWrite;
        Timing = TablePolicy.TimingOf(Strategy);
        var immutableIds = Annotations.GetNaturalIds(entityType).Where(id => !id.IsMutable);
        ImmutableProperties = [.. immutableIds.SelectMany(id => id.Properties).Select(entityType.GetProperty)];
        if (entityType.IsOwned() || entityType.FindPrimaryKey() is not { } primaryKey)
        {
            return;
        }

        // A read of the base type may return any derived one.
        var derivedTypeOptsOut = entityType.GetDerivedTypes().Any(derived => Annotations.GetMarking(derived) == Marking.OptedOut);
        var marked = derivedTypeOptsOut ? false : marking?.IsCached;
        var root = entityType.GetRootType();
        ByPrimaryKey = new Lookup
        {
            Kind = RegionKind.Entity,
            Name = entityType.ShortName(),
            Subject = root.Name,
            RegionName = marking?.Region ?? root.ShortName(),
            Target = entityType,
            Properties = primaryKey.Properties,
            IsMarked = marked,
        };
        ByUniqueKey =
        [
            .. UniqueKeys(entityType)
                .Where(key => !SameSet(key, primaryKey.Properties))
                .Select(key => UniqueKeyLookup(entityType, key, marked)),
        ];
    }

    public IEntityType EntityType { get; }

    public string Name => field ??= EntityType.ShortName();

    public bool SpansTables { get; }

    public CacheStrategy Strategy { get; }

    public LockTiming Timing { get; }

    public IProperty[] ImmutableProperties { get; }

    public Lookup? ByPrimaryKey { get; }

    public Lookup[] ByUniqueKey { get; } = [];

    /// <summary>Keys and indexes that at most one row can match. A filtered index promises that only for some rows.</summary>
    public static IEnumerable<IReadOnlyList<IProperty>> UniqueKeys(IEntityType entityType) =>
        entityType.GetKeys().Select(key => key.Properties)
            .Concat(entityType.GetIndexes().Where(index => index.IsUnique && SkipsOnlyNulls(index)).Select(index => index.Properties))
            .DistinctBy(key => string.Join(',', key.Select(property => property.Name).Order(StringComparer.Ordinal)));

    public static bool SameSet(IReadOnlyCollection<IProperty> left, IReadOnlyCollection<IProperty> right) =>
        left.Count == right.Count && left.All(right.Contains);

    /// <summary>The tables that store an entity's own columns, each under the entity's primary key.</summary>
    public static IEnumerable<ITable> OwnTables(IEntityType entityType) =>
        entityType.GetDerivedTypesInclusive()
            .SelectMany(type => type.GetTableMappings().Select(mapping => mapping.Table).Concat(TablesOfOwnedTypes(type)))
            .Distinct();

    private static Lookup UniqueKeyLookup(IEntityType entityType, IReadOnlyList<IProperty> key, bool? entityIsMarked)
    {
        var root = entityType.GetRootType();
        var suffix = $"-by-{string.Join('-', key.Select(property => property.Name))}";
        var isNaturalId = Annotations.GetNaturalIds(entityType).Any(id => SameSet(key, [.. id.Properties.Select(entityType.GetProperty)]));
        return new Lookup
        {
            Kind = RegionKind.NaturalId,
            Name = entityType.ShortName() + suffix,
            Subject = root.Name + suffix,
            RegionName = root.ShortName() + suffix,
            Target = entityType,
            Properties = key,
            IsMarked = entityIsMarked switch
            {
                false => false,
                _ when isNaturalId => true,
                _ => null,
            },
            ServesNavigations = entityIsMarked == true,
        };
    }

    private static IEnumerable<ITable> TablesOfOwnedTypes(IEntityType owner) =>
        owner.GetNavigations().Where(OwnsUnderSameKey).SelectMany(owned => OwnTables(owned.TargetEntityType));

    private static bool OwnsUnderSameKey(INavigation navigation) =>
        navigation is { IsOnDependent: false, IsCollection: false, ForeignKey: { IsOwnership: true } ownership }
        && ownership.PrincipalKey.IsPrimaryKey()
        && navigation.TargetEntityType.FindPrimaryKey()?.Properties.SequenceEqual(ownership.Properties) == true;

    // SQL Server's provider gives every unique index on a nullable column such a filter.
    private static bool SkipsOnlyNulls(IIndex index) =>
        index.GetFilter() is not { } filter
        || filter.Split(" AND ").All(term => index.Properties.Any(property =>
            Unquoted(term).Equals($"{property.GetColumnName()} IS NOT NULL", StringComparison.OrdinalIgnoreCase)));

    private static string Unquoted(string sql) =>
        string.Concat(sql.Where(character => character is not ('[' or ']' or '"' or '(' or ')'))).Trim();
}
