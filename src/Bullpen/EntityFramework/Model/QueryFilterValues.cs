using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Model;

/// <summary>
/// Reads from a context every value that the model's query filters take from it. A computed value's
/// key needs them all, since nobody knows beforehand which queries its function will run.
/// </summary>
internal sealed class QueryFilterValues(IModel model)
{
    private Func<DbContext, object?>[]? _readers;

    /// <summary>Null if one cannot be read, as when the tenant is not set yet.</summary>
    public object?[]? Read(DbContext context)
    {
        try
        {
            _readers ??= CompileReaders(context.GetType());
            return _readers.Length == 0 ? [] : Array.ConvertAll(_readers, read => read(context));
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            return null;
        }
    }

    private Func<DbContext, object?>[] CompileReaders(Type contextType)
    {
        var finder = new ContextValueFinder(contextType);
        foreach (var filter in model.GetEntityTypes().SelectMany(type => type.GetDeclaredQueryFilters()))
        {
            finder.Visit(filter.Expression);
        }

        return [.. finder.Values.Select(value => value.Compile())];
    }

    private static bool CouldBeContext(Type type, Type contextType) => type != typeof(object) && type.IsAssignableFrom(contextType);

    // Finds the longest chains of members and calls that start at the context and use no row.
    private sealed class ContextValueFinder(Type contextType) : ExpressionVisitor
    {
        private readonly ParameterExpression _context = Expression.Parameter(typeof(DbContext), "context");

        public HashSet<Expression<Func<DbContext, object?>>> Values { get; } = new(ExpressionEqualityComparer.Instance);

        public override Expression? Visit(Expression? node)
        {
            var rebaser = new Rebaser(_context, contextType);
            var value = node is MemberExpression or MethodCallExpression or InvocationExpression ? rebaser.Visit(node) : null;
            if (value is null || !rebaser.UsesContext || rebaser.UsesRows || CouldBeContext(value.Type, contextType))
            {
                return base.Visit(node);
            }

            Values.Add(Expression.Lambda<Func<DbContext, object?>>(Expression.Convert(value, typeof(object)), _context));
            return node;
        }
    }

    // As EF does, replaces every expression whose type fits the context, an interface included, with the running context.
    private sealed class Rebaser(ParameterExpression context, Type contextType) : ExpressionVisitor
    {
        private readonly HashSet<ParameterExpression> _locals = [];

        public bool UsesContext { get; private set; }

        public bool UsesRows { get; private set; }

        public override Expression? Visit(Expression? node)
        {
            if (node is null)
            {
                return null;
            }

            if (node is LambdaExpression lambda)
            {
                _locals.UnionWith(lambda.Parameters);
            }

            var isRow = node is ParameterExpression parameter && !_locals.Contains(parameter);
            UsesRows |= isRow || typeof(IQueryable).IsAssignableFrom(node.Type);
            var visited = base.Visit(node);
            if (node is ParameterExpression || !CouldBeContext(node.Type, contextType))
            {
                return visited;
            }

            UsesContext = true;
            return Expression.Convert(context, node.Type);
        }
    }
}
