using System.Linq.Expressions;
using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>What an <c>ExecuteUpdate</c> or <c>ExecuteDelete</c> changes.</summary>
internal sealed class BulkWrite
{
    // Null if it may write anything.
    private readonly TablePolicy? _table;

    // Null for a delete.
    private readonly IReadOnlyList<ColumnValueSetter>? _setters;
    private readonly string[] _columns;
    private readonly string _name;

    // Null unless its condition holds the rows to given keys.
    private readonly Occurrence? _byKey;
    private readonly (string Entity, string? Property)? _breach;

    public BulkWrite(Expression statement, ModelPolicy model, SqlDialect dialect, bool callsUnknownCode)
    {
        var update = statement as UpdateExpression;
        var target = update?.Table ?? ((DeleteExpression)statement).Table;
        _name = target.Name;
        _setters = update?.ColumnValueSetters;
        _columns = [.. _setters?.Select(setter => setter.Column.Name) ?? []];
        if (target.Table is not ITable table)
        {
            return;
        }

        _breach = update is null ? null : WriteRules.FindBreach(model, table, _columns);
        _table = callsUnknownCode ? null : model[table];

        var finder = new OccurrenceFinder(model, dialect);
        var root = finder.Add(update?.SelectExpression ?? ((DeleteExpression)statement).SelectExpression, 0, Place.Root.Hidden());
        new PinChooser(result: null).Choose(finder.Occurrences);
        _byKey = root.SourceOf(target.Alias) is Occurrence { Pin.IsPrimaryKey: true } rows && rows.Table == _table ? rows : null;
    }

    public void ThrowIfForbidden()
    {
        if (_breach is var (entity, property))
        {
            throw new CachePolicyException(entity, property);
        }
    }

    public void Describe(TableWrites writes, QueryArguments arguments)
    {
        writes.Label(WriteKind.Bulk, _name, _columns);
        if (_table is not { } table)
        {
            writes.WholeDatabase();
            return;
        }

        var timing = table.Timing;
        if (writes.Open(table, ref timing) is not { } cells)
        {
            return;
        }

        var keys = KeysIn(cells, arguments);
        if (_setters is null)
        {
            foreach (var key in keys)
            {
                writes.Delete(table, cells, key, timing);
            }

            return;
        }

        // A row under a new key is another row to every reader.
        if (table.Keys.PrimaryKey.Any(_columns.Contains))
        {
            keys = [null];
            writes.Set.Add(cells.Unexplained, timing);
        }

        writes.Update(table, cells, keys, _columns, timing);
        writes.Move(table, cells, [.. _columns, .. table.GeneratedColumns], group => ValueIn(group, arguments), timing);
        if (table.Table.UniqueConstraints.Any(key => key.Columns.Any(column => _columns.Contains(column.Name))))
        {
            writes.ChangeKeys(table);
        }
    }

    /// <summary>A null key stands for any rows.</summary>
    private ulong?[] KeysIn(TableCells cells, QueryArguments arguments)
    {
        var isAgreed = cells.Agree(_table!.Keys).HasPrimaryKey(_table.Keys.PrimaryKey);
        var keys = _byKey is not null && isAgreed ? new ResultFacts([], [], arguments, unique: []).Pinned(_byKey, _byKey.Pin!) : null;
        return keys is null ? [null] : [.. keys.Select(ulong? (key) => key)];
    }

    private GroupValue ValueIn(RowGroup group, QueryArguments arguments)
    {
        var values = new object?[group.Columns.Length];
        for (var i = 0; i < values.Length; i++)
        {
            if (_setters!.Where(setter => setter.Column.Name == group.Columns[i]).ToList() is not [var setter]
                || !arguments.TryRead(setter.Value, converts: true, out values[i])
                || ProviderValue.MayBeStoredAsAnother(setter.Column.TypeMapping, values[i]))
            {
                return default;
            }

            if (values[i] is { } value && !ProviderValue.CompareAlike(value.GetType(), ProviderValue.TypeOf(setter.Column.TypeMapping!)))
            {
                return default;
            }
        }

        return new GroupValue(group.Hash(values), values.Contains(null));
    }
}
