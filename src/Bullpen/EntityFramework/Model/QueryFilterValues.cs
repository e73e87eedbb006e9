using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Model;

/// <summary>
/// Reads from a context every value that the model's query filters take from it. A computed value's
/// key needs them all, since nobody knows beforehand which queries its function will run.
/// </summary>
internal sealed class QueryFilterValues(IModel model)
{
    private readonly Lazy<Func<DbContext, object?>[]> _readers = new(() =>
    {
        var finder = new ContextValueFinder();
        foreach (var filter in model.GetEntityTypes().SelectMany(type => type.GetDeclaredQueryFilters()))
        {
            finder.Visit(filter.Expression);
        }

        return [.. finder.Values.DistinctBy(value => value.ToString()).Select(value => value.Compile())];
    });

    /// <summary>Null if one cannot be read, as when the tenant is not set yet.</summary>
    public object?[]? Read(DbContext context)
    {
        try
        {
            return _readers.Value.Length == 0 ? [] : Array.ConvertAll(_readers.Value, read => read(context));
        }
        catch (Exception exception) when (exception is NullReferenceException or InvalidOperationException or InvalidCastException)
        {
            return null;
        }
    }

    // Finds the longest chains of members and calls that start at the context and use no row.
    private sealed class ContextValueFinder : ExpressionVisitor
    {
        private readonly ParameterExpression _context = Expression.Parameter(typeof(DbContext), "context");

        public List<Expression<Func<DbContext, object?>>> Values { get; } = [];

        public override Expression? Visit(Expression? node)
        {
            if (node is null || typeof(DbContext).IsAssignableFrom(node.Type) || Rebase(node) is not { } value)
            {
                return base.Visit(node);
            }

            if (!typeof(IQueryable).IsAssignableFrom(node.Type))
            {
                Values.Add(Expression.Lambda<Func<DbContext, object?>>(Expression.Convert(value, typeof(object)), _context));
            }

            return node;
        }

        private Expression? Rebase(Expression? node) => node switch
        {
            null => null,
            _ when typeof(DbContext).IsAssignableFrom(node.Type) => Expression.Convert(_context, node.Type),
            MemberExpression member when Rebase(member.Expression) is { } owner => member.Update(owner),
            UnaryExpression { NodeType: ExpressionType.Convert } cast when Rebase(cast.Operand) is { } operand => cast.Update(operand),
            MethodCallExpression call => RebaseCall(call),
            _ => null,
        };

        private MethodCallExpression? RebaseCall(MethodCallExpression call)
        {
            var target = Rebase(call.Object);
            var arguments = call.Arguments.Select(argument => argument as ConstantExpression is { Value: not DbContext } ? argument : Rebase(argument)).ToList();
            var usesContext = target is not null || arguments.Any(argument => argument is not ConstantExpression);
            return usesContext && (call.Object is null || target is not null) && !arguments.Contains(null) ? call.Update(target, arguments!) : null;
        }
    }
}
