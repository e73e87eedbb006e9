using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>The cells that a result depends on when any row of its tables might enter or leave it.</summary>
internal sealed class QueryDependencies(ModelPolicy model, ReadFootprint footprint)
{
    private Bound? _last;

    /// <summary>What every entry depends on, whatever it read.</summary>
    public static HashSet<int> Start(Scope scope, Region? region) =>
    [
        Stamps.Everything,
        scope.Database!.Whole,
        region?.Cell ?? Stamps.Everything,
        scope.Tenant is { } tenant ? Stamps.TenantCell(tenant) : Stamps.Everything,
    ];

    public static void AddTable(
        HashSet<int> cells, DatabaseCells database, DatabaseCatalog catalog, TableUse use, IEnumerable<string> columns)
    {
        cells.Add(database.Table(use.Policy.Name).Members);
        AddColumns(cells, database, catalog, use, columns);

        // The writer's model may not know this table, and so not that its delete reaches here.
        cells.UnionWith(use.Policy.CascadeSources.Select(source => database.Table(source.Name).Deletions));
    }

    /// <summary>A declared tenant may stand for row-level security, which filters on columns that no query names.</summary>
    public static void AddHiddenFilters(HashSet<int> cells, Scope scope, ReadFootprint footprint) =>
        cells.UnionWith(scope.Tenant is null ? [] : footprint.Tables.Select(use => scope.Database!.Table(use.Policy.Name).Any));

    public static void AddColumns(
        HashSet<int> cells, DatabaseCells database, DatabaseCatalog catalog, TableUse use, IEnumerable<string> columns)
    {
        var table = database.Table(use.Policy.Name);
        var opaque = use.IsOpaque || use.Policy.HasSideEffects;
        foreach (var column in columns)
        {
            var changesUnnamed = use.Policy.GeneratedColumns.Contains(column) || catalog.MaySet(use.Policy.Name, column, WriteKinds.Update);
            cells.Add(opaque || changesUnnamed ? table.Any : table.Column(column));
        }
    }

    public static void AddDeclared(HashSet<int> cells, DatabaseCells database, ModelPolicy model, IEnumerable<string> tables)
    {
        foreach (var name in tables)
        {
            cells.Add(database.Table(name).Any);
            cells.UnionWith(
                model.TablesNamed(name).SelectMany(table => table.CascadeSources).Select(source => database.Table(source.Name).Deletions));
        }
    }

    /// <summary>The cells as they were last worked out, for a read that has no catalog yet. They prove no entry.</summary>
    public int[] For(Scope scope, Region? region) =>
        _last is { } last && ReferenceEquals(last.Scope, scope) && last.Region == region
            ? last.Cells
            : For(scope, region, DatabaseCatalog.None);

    public int[] For(Scope scope, Region? region, DatabaseCatalog catalog)
    {
        if (_last is { } last && ReferenceEquals(last.Scope, scope) && last.Region == region && last.Catalog == catalog.Digest)
        {
            return last.Cells;
        }

        var cells = Start(scope, region);
        foreach (var use in footprint.Tables)
        {
            AddTable(cells, scope.Database!, catalog, use, use.Columns);
        }

        AddHiddenFilters(cells, scope, footprint);
        AddDeclared(cells, scope.Database!, model, footprint.DeclaredTables);
        var bound = new Bound(scope, region, catalog.Digest, [.. cells]);
        _last = bound;
        return bound.Cells;
    }

    private sealed record Bound(Scope Scope, Region? Region, string Catalog, int[] Cells);
}
