using System.Linq.Expressions;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;
using EfExpressions = Microsoft.EntityFrameworkCore.Internal.ExpressionExtensions;

namespace Bullpen.EntityFramework.Reads;

/// <summary>
/// The look-ups that the cache makes for itself. They track nothing, but read the columns that a
/// look-up with the given behaviour would: only one that resolves identity reads shadow properties.
/// </summary>
internal static class KeyQueries
{
    /// <summary>Marks the query that <see cref="PlanFor"/> compiles.</summary>
    public const string FirstParameter = ParameterPrefix + "0";

    private const string ParameterPrefix = "bullpen_key";

    public static IQueryable<object> For(DbContext context, Lookup lookup, object?[] key, QueryTrackingBehavior like)
    {
        var entity = Expression.Parameter(typeof(object), "e");
        return Where(context, lookup, EfExpressions.BuildPredicate(lookup.Properties, new ValueBuffer(key), entity), entity, like);
    }

    /// <summary>The look-up's plan, compiled now if nobody has run it yet. Null if it needs more than the key.</summary>
    public static QueryPlan? PlanFor(CacheSession session, Lookup lookup, QueryTrackingBehavior like)
    {
        var context = session.Context;
        var choice = new PlanChoice(LookupCaller.Fill, Untracked(like), session.CompileOptions);
        if (KnownPlans.Of(lookup)[choice] is null)
        {
            var entity = Expression.Parameter(typeof(object), "e");
            var predicate = lookup.Properties
                .Select((property, i) => (Expression)Expression.Call(
                    typeof(object),
                    nameof(Equals),
                    null,
                    Expression.Call(typeof(EF), nameof(EF.Property), [typeof(object)], entity, Expression.Constant(property.Name)),
                    new QueryParameterExpression($"{ParameterPrefix}{i}", typeof(object))))
                .Aggregate(Expression.AndAlso);
            try
            {
                context.GetService<IDatabase>()
                    .CompileQuery<IEnumerable<object>>(Where(context, lookup, predicate, entity, like).Expression, async: false);
            }
            catch (InvalidOperationException)
            {
                // EF cannot look this type up. That must not fail the query that only meant to fill its region.
                return null;
            }
        }

        return KnownPlans.Of(lookup)[choice];
    }

    private static QueryTrackingBehavior Untracked(QueryTrackingBehavior like) =>
        like == QueryTrackingBehavior.NoTracking ? like : QueryTrackingBehavior.NoTrackingWithIdentityResolution;

    private static IQueryable<object> Where(
        DbContext context, Lookup lookup, Expression predicate, ParameterExpression entity, QueryTrackingBehavior like)
    {
        var provider = context.GetService<IAsyncQueryProvider>();
        var query = provider.CreateQuery<object>(new EntityQueryRootExpression(provider, lookup.Target))
            .Where(Expression.Lambda<Func<object, bool>>(predicate, entity));
        return like == QueryTrackingBehavior.NoTracking ? query.AsNoTracking() : query.AsNoTrackingWithIdentityResolution();
    }
}
