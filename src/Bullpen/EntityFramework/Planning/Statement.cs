using System.Data.Common;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Query.Internal;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Planning;

/// <summary>One SQL statement of a LINQ query or a bulk write.</summary>
internal sealed class Statement(int index, RelationalCommandResolver resolve, RowLayout? layout, string[]? columnNames)
{
    public int Index { get; } = index;

    public RelationalCommandResolver Resolve { get; } = resolve;

    /// <summary>Null if its rows cannot be replayed.</summary>
    public RowLayout? Layout { get; private set; } = layout;

    /// <summary>How many columns of the layout are EF's. Those that were added after them may change while an entry stays right.</summary>
    public int OwnColumns { get; } = layout?.Columns.Length ?? 0;

    /// <summary>What is sent in its place when its rows are to be stored. Null if the narrow proof needs no further column.</summary>
    public WidenedStatement? Widened { get; private set; }

    /// <summary>It is none of the query's own statements.</summary>
    public bool IsCensus { get; init; }

    /// <summary>For raw SQL with nothing composed on it, whose columns are found by name.</summary>
    public string[]? ColumnNames { get; } = columnNames;

    /// <summary>The columns that EF reads into memory at once, or null if it streams the result.</summary>
    public IReadOnlyList<ReaderColumn?>? BufferedColumns { get; init; }

    public required SqlAnalysis Analysis { get; init; }

    public QueryPlan? Query { get; set; }

    public BulkWrite? Write { get; init; }

    public void Widen(RelationalCommandResolver resolver, RowLayout wider, IReadOnlyList<ReaderColumn?>? bufferedColumns)
    {
        Widened = new WidenedStatement(resolver, bufferedColumns);
        Layout = wider;
    }

    /// <summary>The SQL whose rows an entry holds.</summary>
    public IRelationalCommandTemplate ResolveStored(Dictionary<string, object?> parameters) => (Widened?.Resolve ?? Resolve)(parameters);

    public IRelationalCommandTemplate ResolvePlanned(Dictionary<string, object?> parameters) =>
        new PlannedTemplate(Resolve(parameters), this);
}

/// <summary>A statement with further columns after its own, which EF's shaper never reads.</summary>
internal sealed record WidenedStatement(RelationalCommandResolver Resolve, IReadOnlyList<ReaderColumn?>? BufferedColumns);

/// <summary>Tells the command that EF fills from it which statement it is.</summary>
internal sealed class PlannedTemplate(IRelationalCommandTemplate inner, Statement statement) : IRelationalCommandTemplate
{
    public Statement Statement { get; } = statement;

    public string CommandText => inner.CommandText;

    public string LogCommandText => inner.LogCommandText;

    public IReadOnlyList<IRelationalParameter> Parameters => inner.Parameters;

    public DbCommand CreateDbCommand(RelationalCommandParameterObject parameterObject, Guid commandId, DbCommandMethod commandMethod) =>
        inner.CreateDbCommand(parameterObject, commandId, commandMethod);
}
