using Bullpen.Coherence;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Finds a table's column in the result, or adds it after the columns that EF reads.</summary>
/// <param name="layouts">What EF reads of each statement.</param>
/// <param name="mayAdd">Whether the statements may get further columns.</param>
internal sealed class ResultColumns(RowLayout[] layouts, bool mayAdd)
{
    /// <summary>Whether a column's values can be read, stored and hashed as a key's are.</summary>
    public static bool CanRead(IColumn? column) =>
        column?.ProviderClrType is { } type && (Nullable.GetUnderlyingType(type) ?? type) is var plain
        && (KeyHash.FamilyOf(plain) != KeyFamily.Other || plain == typeof(DateTime) || plain == typeof(DateTimeOffset)
            || plain == typeof(DateOnly));

    public static ColumnExpression ColumnOf(IColumn column, string alias, bool isNullable) =>
        new(column.Name, alias, column.StoreTypeMapping.ClrType, column.StoreTypeMapping, isNullable);

    public bool CanShow(Occurrence occurrence, string column) =>
        occurrence.Place.IsShown && (Find(occurrence, column) >= 0 || (mayAdd && CanRead(occurrence.Table.Table.FindColumn(column))));

    /// <summary>The column's ordinal, or -1 if the result does not have it so far.</summary>
    public int Find(Occurrence occurrence, string column)
    {
        var root = RootOf(occurrence.Select);
        bool IsStored(int ordinal) =>
            ordinal >= root.Expression.Projection.Count || layouts[root.Statement].Columns.ElementAtOrDefault(ordinal).Codec is not null;
        return Enumerable.Range(0, root.Projection.Count)
            .FirstOrDefault(ordinal => IsStored(ordinal) && root.Trace(root.Projection[ordinal].Expression) == (occurrence, column), -1);
    }

    public ShownValues Show(Occurrence occurrence, string column)
    {
        if (Find(occurrence, column) < 0)
        {
            var added = ColumnOf(occurrence.Table.Table.FindColumn(column)!, occurrence.Expression.Alias, isNullable: true);
            for (var select = occurrence.Select; select is not null; select = select.Outer)
            {
                var alias = $"bullpen{select.Projection.Count}";
                select.Projection.Add(new ProjectionExpression(added, alias));
                added = new ColumnExpression(alias, select.Expression.Alias ?? "", added.Type, added.TypeMapping, nullable: true);
            }
        }

        return new ShownValues(occurrence.Select.Statement, Find(occurrence, column));
    }

    private static SelectNode RootOf(SelectNode select) => select.Outer is { } outer ? RootOf(outer) : select;
}
