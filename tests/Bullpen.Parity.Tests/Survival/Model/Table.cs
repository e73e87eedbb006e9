using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Parity.Tests.Survival.Model;

/// <summary>What the generators know of an entity type. All of it comes from EF's model, and none from the cache.</summary>
internal sealed class Table(IEntityType entity)
{
    /// <summary>Principals come before their dependents.</summary>
    public static IReadOnlyList<Table> All { get; } = Describe(
        typeof(District), typeof(Owner), typeof(Blurb), typeof(Card), typeof(Person), typeof(Chief), typeof(Vehicle), typeof(Truck),
        typeof(Boat), typeof(Item), typeof(Part), typeof(Label), typeof(ItemLabel), typeof(Mark), typeof(Note), typeof(Alert));

    public IEntityType Entity { get; } = entity;

    public Type Type => Entity.ClrType;

    public Table Root => Of(Entity.GetRootType());

    /// <summary>The types that its rows can have.</summary>
    public Table[] Concrete => [.. Entity.GetConcreteDerivedTypesInclusive().Select(Of)];

    public Column[] Key => field ??= ColumnsOf(Entity.FindPrimaryKey().Properties);

    public Column[] Columns => field ??=
    [
        .. ColumnsOf(Entity.GetProperties().Where(property => !property.IsShadowProperty())),
        .. from owned in Entity.GetNavigations()
           where owned.TargetEntityType.IsOwned() && !owned.IsCollection
           from property in owned.TargetEntityType.GetProperties()
           where !property.IsShadowProperty()
           select new Column(property, owned.PropertyInfo),
    ];

    /// <summary>Its keys, foreign keys and indexes.</summary>
    public Column[][] Groups => field ??=
    [
        .. Entity.GetKeys().Select(key => ColumnsOf(key.Properties)),
        .. ForeignKeys.Select(key => ColumnsOf(key.Properties)),
        .. Entity.GetIndexes().Select(index => ColumnsOf(index.Properties)),
        .. Columns.Where(column => column.Owned is not null).Select(column => new[] { column }),
    ];

    // The key that joins a derived type's table to its base's is no relationship.
    public IForeignKey[] ForeignKeys => field ??= [.. Entity.GetForeignKeys().Where(key => !key.IsBaseLinking())];

    public Link[] Links => field ??=
    [
        .. from key in ForeignKeys
           select new Link(Of(key.PrincipalEntityType), ColumnsOf(key.Properties), ColumnsOf(key.PrincipalKey.Properties)),
        .. from key in Entity.GetReferencingForeignKeys()
           where !key.IsOwnership && !key.IsBaseLinking()
           select new Link(Of(key.DeclaringEntityType), ColumnsOf(key.PrincipalKey.Properties), ColumnsOf(key.Properties)),
    ];

    public INavigationBase[] Navigations => field ??=
        [.. Entity.GetNavigations().Where(navigation => !navigation.TargetEntityType.IsOwned()), .. Entity.GetSkipNavigations()];

    public static Table Of(IReadOnlyEntityType entity) => Of(entity.ClrType);

    public static Table Of(Type type) => All.FirstOrDefault(table => table.Type == type);

    public static Column[] ColumnsOf(IEnumerable<IProperty> properties) => [.. properties.Select(property => new Column(property))];

    public IQueryable SetIn(Depot db) =>
        (IQueryable)typeof(DbContext).GetMethod(nameof(DbContext.Set), []).MakeGenericMethod(Type).Invoke(db, null);

    public string KeyOf(object row) => $"({string.Join(", ", Key.Select(column => column.Get(row)))})";

    public override string ToString() => Type.Name;

    private static Table[] Describe(params Type[] types)
    {
        using var db = new Depot(new DbContextOptionsBuilder<Depot>().UseSqlite().AllowManyServiceProviders().Options);
        var model = db.GetService<IDesignTimeModel>().Model;
        return [.. types.Select(type => new Table(model.FindEntityType(type)))];
    }
}

/// <summary>A way from the rows of one table to those of another whose columns are equal.</summary>
internal sealed record Link(Table Other, Column[] Mine, Column[] Theirs);
