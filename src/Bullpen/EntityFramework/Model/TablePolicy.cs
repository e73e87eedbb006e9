using Bullpen.Coherence;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Model;

/// <summary>What one model knows about a table, and about what else changes when it is written.</summary>
internal sealed class TablePolicy
{
    public TablePolicy(ITable table)
    {
        Table = table;
        var entityTypes = table.EntityTypeMappings.Select(mapping => mapping.TypeBase).OfType<IEntityType>().ToList();
        var markings = entityTypes.Select(type => Annotations.GetMarking(ModelPolicy.OwnerOf(type))).ToList();
        var keyFamilies = table.Columns
            .DistinctBy(column => column.Name, StringComparer.OrdinalIgnoreCase)
            .ToDictionary(column => column.Name, column => KeyHash.FamilyOf(column.ProviderClrType), StringComparer.OrdinalIgnoreCase);
        Keys = new TableKeys(
            Names(table.PrimaryKey?.Columns ?? []),
            [.. table.ForeignKeyConstraints.Select(key => Names(key.Columns))],
            keyFamilies);
        IsOptedOut = markings.Contains(Marking.OptedOut);
        Timing = markings.Select(marking => TimingOf(marking?.Strategy)).DefaultIfEmpty().Min();
        GeneratedColumns = [.. table.Columns.Where(IsGeneratedOnUpdate).Select(column => column.Name)];
        Keys.Scheme = RowSchemes.Of(table, Keys, GeneratedColumns);

        var declared = entityTypes.SelectMany(type => type.GetAllBaseTypesInclusive())
            .SelectMany(DeclaredWrites).OfType<string[]>().ToList();
        HasSideEffects = declared.Count > 0 || entityTypes.Any(type => type.GetDeclaredTriggers().Any() || IsWrittenByProcedure(type));
        AlsoWrites = declared.Count > 0 || !HasSideEffects ? [.. declared.SelectMany(tables => tables)] : null;
        HasProcedures = entityTypes.Any(IsWrittenByProcedure);
    }

    public ITable Table { get; }

    public string Name => Table.Name;

    public TableKeys Keys { get; }

    public bool IsOptedOut { get; }

    /// <summary>That of the strictest entity in the table.</summary>
    public LockTiming Timing { get; }

    /// <summary>Columns that the database may change on any update.</summary>
    public HashSet<string> GeneratedColumns { get; }

    /// <summary>A trigger or procedure may change any column of a written row.</summary>
    public bool HasSideEffects { get; }

    /// <summary>Whether a save runs a stored procedure, of which the catalog's triggers say nothing.</summary>
    public bool HasProcedures { get; }

    /// <summary>The tables that those write too; null if they are not declared, and so could be any.</summary>
    public string[]? AlsoWrites { get; }

    /// <summary>The tables in which the database deletes or nulls rows when a row of this one is deleted.</summary>
    public List<Cascade> Cascades { get; } = [];

    /// <summary>The tables from which a delete can cascade into this one, at any distance.</summary>
    public HashSet<TablePolicy> CascadeSources { get; } = [];

    public static string[] Names(IEnumerable<IColumnBase> columns) => [.. columns.Select(column => column.Name)];

    public static LockTiming TimingOf(CacheStrategy? strategy) => strategy switch
    {
        CacheStrategy.NonstrictReadWrite => LockTiming.Never,
        CacheStrategy.Transactional => LockTiming.AtCommit,
        _ => LockTiming.AtWrite,
    };

    /// <summary>The foreign key's columns here; none if they lie in another of the entity's tables.</summary>
    public string[] ColumnsOf(IForeignKey foreignKey)
    {
        var columns = foreignKey.Properties.Select(Table.FindColumn).ToList();
        return columns.Contains(null) ? [] : Names(columns!);
    }

    // A "table" that depends on other tables is an updatable view, so writing it writes them.
    private static string[]?[] DeclaredWrites(IEntityType type) =>
    [
        Annotations.GetTables(type, Annotations.Writes),
        IsReadFromItsTable(type) ? Annotations.GetTables(type, Annotations.Reads) : null,
    ];

    public static bool IsReadFromItsTable(IEntityType type) =>
        type.GetViewName() is null && type.GetSqlQuery() is null && type.GetFunctionName() is null;

    private static bool IsGeneratedOnUpdate(IColumn column) =>
        column.PropertyMappings.Any(mapping => mapping.Property.ValueGenerated.HasFlag(ValueGenerated.OnUpdate));

    private static bool IsWrittenByProcedure(IEntityType type) =>
        type.GetInsertStoredProcedureMappings().Any()
        || type.GetUpdateStoredProcedureMappings().Any()
        || type.GetDeleteStoredProcedureMappings().Any();
}

/// <param name="Child">The table that has the foreign key.</param>
/// <param name="Columns">The foreign key.</param>
/// <param name="ParentColumns">The key that it refers to.</param>
/// <param name="Deletes">False if it sets the columns to null.</param>
/// <param name="SharesKey">Both rows have the same primary key, as the tables of one entity do.</param>
internal sealed record Cascade(TablePolicy Child, string[] Columns, string[] ParentColumns, bool Deletes, bool SharesKey);
