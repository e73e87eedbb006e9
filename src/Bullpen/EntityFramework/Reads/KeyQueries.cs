using System.Linq.Expressions;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;
using EfExpressions = Microsoft.EntityFrameworkCore.Internal.ExpressionExtensions;

namespace Bullpen.EntityFramework.Reads;

/// <summary>The look-ups by primary key that the cache makes for itself.</summary>
internal static class KeyQueries
{
    /// <summary>An untracked query for one entity.</summary>
    public static IQueryable<object> For(DbContext context, Lookup lookup, object?[] key)
    {
        var entity = Expression.Parameter(typeof(object), "e");
        return Where(context, lookup, EfExpressions.BuildPredicate(lookup.Properties, new ValueBuffer(key), entity), entity);
    }

    /// <summary>The look-up's plan, compiled now if nobody has run it yet. Null if it needs more than the key.</summary>
    public static QueryPlan? PlanFor(DbContext context, Lookup lookup)
    {
        if (Array.TrueForAll(lookup.Plans, plan => plan is null))
        {
            var entity = Expression.Parameter(typeof(object), "e");
            var predicate = lookup.Properties
                .Select((property, i) => (Expression)Expression.Call(
                    typeof(object),
                    nameof(Equals),
                    null,
                    Expression.Call(typeof(EF), nameof(EF.Property), [typeof(object)], entity, Expression.Constant(property.Name)),
                    new QueryParameterExpression($"key{i}", typeof(object))))
                .Aggregate(Expression.AndAlso);
            try
            {
                context.GetService<IDatabase>().CompileQuery<IEnumerable<object>>(Where(context, lookup, predicate, entity).Expression, async: false);
            }
            catch (InvalidOperationException)
            {
                // EF cannot look this type up. That must not fail the query that only meant to fill its region.
                return null;
            }
        }

        return Array.Find(lookup.Plans, plan => plan is not null);
    }

    private static IQueryable<object> Where(DbContext context, Lookup lookup, Expression predicate, ParameterExpression entity)
    {
        var provider = context.GetService<IAsyncQueryProvider>();
        return provider.CreateQuery<object>(new EntityQueryRootExpression(provider, lookup.Target))
            .Where(Expression.Lambda<Func<object, bool>>(predicate, entity))
            .AsNoTracking();
    }
}
