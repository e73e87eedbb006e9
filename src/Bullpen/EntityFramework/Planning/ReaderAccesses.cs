using System.Data.Common;
using System.Linq.Expressions;
using System.Reflection;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Planning;

/// <summary>
/// Finds every read of a data reader in EF's generated code. Recording with the very calls that
/// the shaper makes is what lets a hit give it the very values, and leaves uncached runs untouched.
/// </summary>
internal sealed class ReaderAccesses : ExpressionVisitor
{
    private readonly List<(ParameterExpression Reader, int? Ordinal, MethodInfo Method)> _accesses = [];
    private readonly HashSet<ParameterExpression> _used = [];
    private bool _castsReader;

    public ReaderAccesses(Expression generated) => Visit(generated);

    /// <summary>Null if a column is read in a way that cannot be replayed.</summary>
    public RowLayout? LayoutFor(ParameterExpression? reader)
    {
        var accesses = _accesses.Where(access => access.Reader == reader).ToList();
        if (_castsReader || accesses.Any(access => access.Ordinal is null))
        {
            return null;
        }

        var columnCount = accesses.Select(access => access.Ordinal!.Value + 1).DefaultIfEmpty().Max();
        var columns = new (MethodInfo? Getter, bool IsNullable)[columnCount];
        foreach (var (_, ordinal, method) in accesses)
        {
            ref var column = ref columns[ordinal!.Value];
            if (method.Name == nameof(DbDataReader.IsDBNull))
            {
                column.IsNullable = true;
                continue;
            }

            column.Getter ??= method;
            if (column.Getter.ReturnType != method.ReturnType || !RowReader.Replays(method))
            {
                return null;
            }
        }

        return new RowLayout(columns);
    }

    /// <summary>Whether the shaper keeps state from row to row, as it does to fill a collection.</summary>
    public bool UsesCoordinator(LambdaExpression shaper) => shaper.Parameters.Skip(2).Any(_used.Contains);

    // Only the body, since declaring a parameter is no use of it.
    protected override Expression VisitLambda<T>(Expression<T> node)
    {
        Visit(node.Body);
        return node;
    }

    protected override Expression VisitParameter(ParameterExpression node)
    {
        _used.Add(node);
        return node;
    }

    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (node.Object is ParameterExpression reader && reader.Type == typeof(DbDataReader))
        {
            // Raw SQL that nothing is composed on is read through an array that maps the ordinals.
            var index = node.Arguments is [BinaryExpression { NodeType: ExpressionType.ArrayIndex } mapped]
                ? mapped.Right
                : node.Arguments.FirstOrDefault();
            _accesses.Add((reader, (index as ConstantExpression)?.Value as int?, node.Method));
        }

        return base.VisitMethodCall(node);
    }

    protected override Expression VisitUnary(UnaryExpression node)
    {
        _castsReader |= node.Operand.Type == typeof(DbDataReader) && node.Type.IsSubclassOf(typeof(DbDataReader));
        return base.VisitUnary(node);
    }

    // A handler reads a column again only to word its error.
    protected override CatchBlock VisitCatchBlock(CatchBlock node) => node;

    protected override Expression VisitExtension(Expression node)
    {
        if (node is LiftableConstantExpression { OriginalExpression.Value: Delegate } compiled)
        {
            Visit(compiled.ResolverExpression);
        }

        return node;
    }
}
