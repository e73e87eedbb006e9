using Bullpen.Coherence;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Model;

/// <summary>Reads a table's <see cref="RowScheme"/> from the model.</summary>
internal static class RowSchemes
{
    // Each group costs every insert a cell.
    private const int MaxGroups = 32;

    /// <summary>Null for a table without a primary key.</summary>
    public static RowScheme? Of(ITable table, TableKeys keys, IReadOnlySet<string> generated)
    {
        if (table.PrimaryKey is not { } primaryKey)
        {
            return null;
        }

        List<IReadOnlyList<IColumn>> unique =
        [
            .. table.UniqueConstraints.Select(key => key.Columns),
            .. table.Indexes.Where(index => index is { IsUnique: true, Filter: null }).Select(index => index.Columns),
        ];
        var indexed = unique.Concat(table.Indexes.Select(index => index.Columns));
        var prefixes = indexed.SelectMany(columns => Enumerable.Range(1, columns.Count).Select(count => columns.Take(count).ToList()));
        var others = table.ForeignKeyConstraints.Select(key => key.Columns).Concat(prefixes)
            .Where(columns => columns.All(column => CanGroupBy(column, generated)));
        var groups = others.Prepend(primaryKey.Columns)
            .DistinctBy(columns => string.Join(',', TablePolicy.Names(columns).Order(StringComparer.Ordinal)))
            .Take(MaxGroups)
            .Select(columns => new RowGroup(keys, TablePolicy.Names(columns), unique.Exists(key => key.All(columns.Contains))));

        // A reader counts on the writer to name the generated columns, and a writer on the reader to follow the cascades.
        var cascades = table.ForeignKeyConstraints.Select(key =>
            $"{key.PrincipalTable.Name}:{string.Join(',', TablePolicy.Names(key.PrincipalColumns))}:"
            + string.Join(',', key.MappedForeignKeys.Select(mapped => mapped.DeleteBehavior).Order()));
        var types = table.Columns.Select(column => $"{column.Name}:{column.ProviderClrType}:{generated.Contains(column.Name)}");
        return new RowScheme(keys, TablePolicy.Names(table.Columns), [.. groups], string.Join(';', cascades.Concat(types)));
    }

    public static bool CanGroupBy(IColumn column, IReadOnlySet<string> generated) =>
        CanTellApart(column) && !generated.Contains(column.Name);

    // A database rounds times and fractions as it stores them, so their hashes say nothing.
    private static bool CanTellApart(IColumn column)
    {
        var type = Nullable.GetUnderlyingType(column.ProviderClrType) ?? column.ProviderClrType;
        return type == typeof(DateOnly) || (KeyHash.FamilyOf(type) != KeyFamily.Other && type != typeof(double) && type != typeof(float));
    }
}
