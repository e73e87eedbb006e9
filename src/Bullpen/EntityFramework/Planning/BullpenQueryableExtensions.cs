using System.Linq.Expressions;
using System.Reflection;
using Bullpen.EntityFramework.Planning;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen;

/// <summary>Says how one query uses the cache. On a context without Bullpen, each only adds a comment to the SQL.</summary>
public static partial class BullpenQueryableExtensions
{
    /// <summary>Caches the query's rows until something that it reads is written.</summary>
    /// <param name="query">The query.</param>
    /// <param name="region">The region's name; <c>queries</c> by default.</param>
    /// <param name="timeToLive">How long an entry lives; the region's time to live by default.</param>
    /// <param name="tables">
    /// The tables behind the raw SQL, views, functions or procedure that it uses. Giving them
    /// declares that these write nothing and read nothing else.
    /// </param>
    public static IQueryable<T> Cacheable<T>(
        this IQueryable<T> query,
        [NotParameterized] string? region = null,
        [NotParameterized] TimeSpan? timeToLive = null,
        [NotParameterized] string[]? tables = null) =>
        Tagging<T>.Add(query, QueryDirective.Cacheable(region, timeToLive, tables));

    /// <summary>Sends the query to the database, and stores nothing.</summary>
    public static IQueryable<T> NotCacheable<T>(this IQueryable<T> query) => Tagging<T>.Add(query, QueryDirective.NotCacheable);

    /// <summary>Sends the query to the database, and replaces its entry with the result.</summary>
    public static IQueryable<T> RefreshCache<T>(this IQueryable<T> query) => Tagging<T>.Add(query, QueryDirective.Refreshing);

    /// <summary>Stands for a plain <c>Cacheable()</c> in a query's tree, and is never called.</summary>
    internal static IQueryable<T> Marked<T>(IQueryable<T> query) => query;

    // What TagWith does, without making its generic method anew on every call.
    private static class Tagging<T>
    {
        private static readonly MethodInfo TagWith =
            new Func<IQueryable<T>, string, IQueryable<T>>(EntityFrameworkQueryableExtensions.TagWith).Method;
        private static readonly MethodInfo Mark = new Func<IQueryable<T>, IQueryable<T>>(Marked).Method;

        public static IQueryable<T> Add(IQueryable<T> query, QueryDirective directive)
        {
            ArgumentNullException.ThrowIfNull(query);
            if (!HookedProviders.ReachesEf(query))
            {
                return query;
            }

            // EF reads a tag parameter's attributes by reflection on every run, which costs a tenth of a hit.
            // The marker has no such parameter, but only a provider with Bullpen's hooks can translate it.
            var call = ReferenceEquals(directive, QueryDirective.Plain) && HookedProviders.Contains(query.Provider)
                ? Expression.Call(Mark, query.Expression)
                : Expression.Call(TagWith, query.Expression, Expression.Constant(directive.ToTag()));
            return query.Provider.CreateQuery<T>(call);
        }
    }
}
