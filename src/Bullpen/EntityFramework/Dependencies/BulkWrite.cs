using System.Linq.Expressions;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>What an <c>ExecuteUpdate</c> or <c>ExecuteDelete</c> changes.</summary>
/// <param name="table">Null if it may write anything.</param>
/// <param name="columns">Those it sets, or null for a delete.</param>
/// <param name="breach">The entity and property that forbid it, if any do.</param>
internal sealed class BulkWrite(TablePolicy? table, string[]? columns, (string Entity, string? Property)? breach)
{
    public static BulkWrite For(Expression statement, ModelPolicy model, bool callsUnknownCode)
    {
        var update = statement as UpdateExpression;
        var target = (update?.Table ?? ((DeleteExpression)statement).Table).Table as ITable;
        string[]? columns = update is null ? null : [.. update.ColumnValueSetters.Select(setter => setter.Column.Name)];
        return new BulkWrite(
            target is null || callsUnknownCode ? null : model[target],
            columns,
            target is null || columns is null ? null : WriteRules.FindBreach(model, target, columns));
    }

    public void ThrowIfForbidden()
    {
        if (breach is var (entity, property))
        {
            throw new CachePolicyException(entity, property);
        }
    }

    public void Describe(TableWrites writes)
    {
        if (table is null)
        {
            writes.WholeDatabase();
            return;
        }

        var timing = table.Timing;
        if (writes.Open(table, ref timing) is not { } cells)
        {
            return;
        }

        if (columns is null)
        {
            writes.Delete(table, cells, null, timing);
            return;
        }

        writes.Update(table, cells, null, columns, timing);
        if (table.Table.UniqueConstraints.Any(key => key.Columns.Any(column => columns.Contains(column.Name))))
        {
            writes.ChangeKeys(table);
        }
    }
}
