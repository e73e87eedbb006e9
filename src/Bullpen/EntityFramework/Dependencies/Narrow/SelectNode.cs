using System.Linq.Expressions;
using Bullpen.Databases;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>One <c>SELECT</c> of a statement, with what its aliases stand for.</summary>
internal sealed class SelectNode(SelectExpression select, SelectNode? outer, int statement)
{
    public SelectExpression Expression { get; } = select;

    /// <summary>The one that it stands in, whose aliases it may use.</summary>
    public SelectNode? Outer { get; } = outer;

    public int Statement { get; } = statement;

    /// <summary>By alias: an <see cref="Occurrence"/>, a <see cref="SelectNode"/>, or null for any other source.</summary>
    public Dictionary<string, object?> Sources { get; } = [];

    /// <summary>Its own, and after them those that were added for the proof.</summary>
    public List<ProjectionExpression> Projection { get; } = [.. select.Projection];

    public static TableExpressionBase Unjoined(TableExpressionBase source) => (source as JoinExpressionBase)?.Table ?? source;

    public object? SourceOf(string alias) => Sources.TryGetValue(alias, out var source) ? source : Outer?.SourceOf(alias);

    /// <summary>The table's column that a column here is, through subqueries. Null if it is computed on the way.</summary>
    public (Occurrence Occurrence, string Column)? Trace(SqlExpression? expression)
    {
        if (expression is not ColumnExpression column)
        {
            return null;
        }

        return SourceOf(column.TableAlias) switch
        {
            Occurrence occurrence => (occurrence, column.Name),
            SelectNode inner => inner.Trace(inner.Projection.Find(projection => projection.Alias == column.Name)?.Expression),
            _ => null,
        };
    }

    /// <summary>The <c>SELECT</c> with the columns that were added to it and its subqueries; the same instance if there are none.</summary>
    public SelectExpression Rebuild()
    {
        var tables = Expression.Tables.Select(Rebuild).ToList();
        if (Projection.Count == Expression.Projection.Count
            && tables.SequenceEqual<object>(Expression.Tables, ReferenceEqualityComparer.Instance))
        {
            return Expression;
        }

        return Expression.Update(
            tables,
            Expression.Predicate,
            Expression.GroupBy,
            Expression.Having,
            Projection,
            Expression.Orderings,
            Expression.Offset,
            Expression.Limit);
    }

    private TableExpressionBase Rebuild(TableExpressionBase source)
    {
        if (Unjoined(source) is not SelectExpression { Alias: { } alias } || Sources.GetValueOrDefault(alias) is not SelectNode inner)
        {
            return source;
        }

        return source is JoinExpressionBase join ? join.Update(inner.Rebuild()) : inner.Rebuild();
    }
}

/// <summary>What stands in an expression.</summary>
internal sealed class ExpressionParts : ExpressionVisitor
{
    private int _depth;

    public ExpressionParts(params IEnumerable<Expression?> expressions)
    {
        foreach (var expression in expressions)
        {
            Visit(expression);
        }
    }

    /// <summary>At any depth.</summary>
    public List<ColumnExpression> Columns { get; } = [];

    /// <summary>The outermost ones.</summary>
    public List<SelectExpression> Subqueries { get; } = [];

    /// <summary>All that is outside its subqueries.</summary>
    public List<SqlExpression> Nodes { get; } = [];

    /// <summary>Whether any of it may be a function, and so an aggregate.</summary>
    public bool MayCall => !Nodes.TrueForAll(node => node is ColumnExpression or SqlConstantExpression or SqlParameterExpression
        or SqlBinaryExpression or SqlUnaryExpression or CaseExpression or ScalarSubqueryExpression or ExistsExpression or InExpression);

    /// <summary>Whether any of it comes from a library or the application, and so may look at other rows or multiply its own.</summary>
    public bool HasForeignCode(SqlDialect dialect) => Nodes.Exists(node => node switch
    {
        SqlFunctionExpression function when !function.IsBuiltIn || !dialect.Functions.IsStable(function.Name) => true,
        SqlFragmentExpression fragment => fragment.Sql.Contains('(', StringComparison.Ordinal),
        _ => node.GetType().Assembly != typeof(SqlExpression).Assembly && !dialect.IsProvidersOwn(node),
    });

    protected override Expression VisitExtension(Expression node)
    {
        if (node is ColumnExpression column)
        {
            Columns.Add(column);
        }

        if (node is not SelectExpression select)
        {
            Nodes.AddRange(_depth == 0 && node is SqlExpression sql ? [sql] : []);
            return base.VisitExtension(node);
        }

        Subqueries.AddRange(_depth == 0 ? [select] : []);
        _depth++;
        base.VisitExtension(node);
        _depth--;
        return node;
    }
}
