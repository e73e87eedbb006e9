using System.Collections.Frozen;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Model;

/// <summary>The cache policy of one model. It keeps nothing of any one cache, since caches share models.</summary>
internal sealed class ModelPolicy
{
    private static long _lastNumber;

    private readonly FrozenDictionary<IEntityType, EntityPolicy> _entities;
    private readonly FrozenDictionary<ITable, TablePolicy> _tables;
    private readonly FrozenDictionary<INavigationBase, Lookup> _collections;
    private readonly ILookup<string, TablePolicy> _tablesByName;
    private ILookup<IEntityType, Lookup>? _collectionsByDependent;

    public ModelPolicy(IModel model)
    {
        Model = model;
        _entities = model.GetEntityTypes().ToFrozenDictionary(type => type, type => new EntityPolicy(type));
        _tables = model.GetRelationalModel().Tables.ToFrozenDictionary(table => table, table => new TablePolicy(table));
        _tablesByName = _tables.Values.ToLookup(table => table.Name, StringComparer.OrdinalIgnoreCase);
        _collections = model.GetEntityTypes()
            .Where(type => !type.IsOwned())
            .SelectMany(type => type.GetDeclaredNavigations().Concat<INavigationBase>(type.GetDeclaredSkipNavigations()))
            .Where(navigation => navigation.IsCollection && !navigation.TargetEntityType.IsOwned())
            .ToFrozenDictionary(navigation => navigation, CollectionLookup);
        HasWriteRules = _entities.Values.Any(entity => entity.Strategy == CacheStrategy.ReadOnly || entity.ImmutableProperties.Length > 0);
        HasQueryFilters = model.GetEntityTypes().Any(type => type.GetDeclaredQueryFilters().Count > 0);
        TriggerWrites = _tables.Values
            .Where(table => table is { HasSideEffects: true, AlsoWrites: not null })
            .GroupBy(table => table.Name, table => table.AlsoWrites!, StringComparer.OrdinalIgnoreCase)
            .ToDictionary(table => table.Key, table => table.SelectMany(names => names).ToArray(), StringComparer.OrdinalIgnoreCase);
        LinkCascades();
        QueryFilterValues = new QueryFilterValues(model);
    }

    public IModel Model { get; }

    /// <summary>Keys use this number in place of the model, so that an entry does not keep the model alive.</summary>
    public long Number { get; } = Interlocked.Increment(ref _lastNumber);

    /// <summary>Whether any save needs checking for a read-only entity or an immutable natural id.</summary>
    public bool HasWriteRules { get; }

    public bool HasQueryFilters { get; }

    public QueryFilterValues QueryFilterValues { get; }

    /// <summary>For each table that has a declaration, the tables that its triggers write.</summary>
    public IReadOnlyDictionary<string, string[]> TriggerWrites { get; }

    /// <summary>The names in the model that it does not map itself.</summary>
    public string[] DeclaredNames => field ??= [.. TableNames.Where(name => !_tablesByName.Contains(name)).Distinct()];

    public IEnumerable<EntityPolicy> Entities => _entities.Values;

    public IEnumerable<Lookup> Collections => _collections.Values;

    public IEnumerable<Lookup> Lookups =>
        Entities.SelectMany(entity => entity.ByUniqueKey.Prepend(entity.ByPrimaryKey)).OfType<Lookup>().Concat(Collections);

    /// <summary>The mapped tables, and those that the model only declares.</summary>
    public IEnumerable<string> TableNames
    {
        get
        {
            var written = _tables.Values.SelectMany(table => (table.AlsoWrites ?? []).Append(table.Name));
            var read = Model.GetEntityTypes()
                .Concat<IReadOnlyAnnotatable>(Model.GetDbFunctions())
                .SelectMany(source => Annotations.GetTables(source, Annotations.Reads) ?? []);
            return written.Concat(read);
        }
    }

    public EntityPolicy this[IEntityType entityType] => _entities[entityType];

    public TablePolicy this[ITable table] => _tables[table];

    public static IEntityType OwnerOf(IEntityType entityType) =>
        entityType.FindOwnership() is { } ownership ? OwnerOf(ownership.PrincipalEntityType) : entityType;

    public Lookup? CollectionFor(INavigationBase navigation) => _collections.GetValueOrDefault(navigation);

    /// <summary>The collections that a row of this type joins by its foreign key.</summary>
    public IEnumerable<Lookup> CollectionsOver(IEntityType dependent)
    {
        _collectionsByDependent ??= Collections
            .SelectMany(lookup => lookup.ForeignKey!.DeclaringEntityType.GetDerivedTypesInclusive(), (lookup, type) => (lookup, type))
            .ToLookup(pair => pair.type, pair => pair.lookup);
        return _collectionsByDependent[dependent];
    }

    public IEnumerable<TablePolicy> TablesNamed(string name) => _tablesByName[name];

    private static Lookup CollectionLookup(INavigationBase navigation)
    {
        var marking = Annotations.GetMarking(navigation, navigation.PropertyInfo);
        var foreignKey = navigation is ISkipNavigation skip ? skip.ForeignKey : ((INavigation)navigation).ForeignKey;
        var role = $"{navigation.DeclaringEntityType.ShortName()}.{navigation.Name}";
        return new Lookup
        {
            Kind = RegionKind.Collection,
            Name = role,
            Subject = $"{navigation.DeclaringEntityType.Name}.{navigation.Name}",
            RegionName = marking?.Region ?? role,
            Target = navigation.TargetEntityType,
            Properties = navigation is ISkipNavigation ? foreignKey.PrincipalKey.Properties : foreignKey.Properties,
            IsMarked = marking?.IsCached ?? (Annotations.GetMarking(navigation.TargetEntityType) == Marking.OptedOut ? false : null),
            Navigation = navigation,
            ForeignKey = foreignKey,
        };
    }

    private void LinkCascades()
    {
        foreach (var child in _tables.Values)
        {
            foreach (var constraint in child.Table.ForeignKeyConstraints)
            {
                var behaviors = constraint.MappedForeignKeys.Select(key => key.DeleteBehavior).ToList();
                var deletes = behaviors.Contains(DeleteBehavior.Cascade);
                if (deletes || behaviors.Contains(DeleteBehavior.SetNull))
                {
                    var parent = _tables[constraint.PrincipalTable];
                    var columns = TablePolicy.Names(constraint.Columns);
                    var parentColumns = TablePolicy.Names(constraint.PrincipalColumns);
                    var sharesKey = child.Keys.HasPrimaryKey(columns) && parent.Keys.HasPrimaryKey(parentColumns);
                    parent.Cascades.Add(new Cascade(child, columns, parentColumns, deletes, sharesKey));
                }
            }
        }

        foreach (var source in _tables.Values)
        {
            MarkReached(source, source, []);
        }
    }

    private static void MarkReached(TablePolicy source, TablePolicy deleted, HashSet<TablePolicy> visited)
    {
        if (!visited.Add(deleted))
        {
            return;
        }

        foreach (var cascade in deleted.Cascades)
        {
            cascade.Child.CascadeSources.Add(source);
            if (cascade.Deletes)
            {
                MarkReached(source, cascade.Child, visited);
            }
        }
    }
}
