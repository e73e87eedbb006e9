using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Tells from a query alone who will run it. It wraps nothing on this path, since linq2db walks the same fields.</summary>
internal static class HookedProviders
{
    /// <summary>Whether the provider's context has Bullpen's hooks.</summary>
    public static bool Contains(IQueryProvider provider) =>
        provider is EntityQueryProvider own
        && CompilerOf(own) is QueryCompiler compiler
        && ContextsOf(compiler) is RelationalQueryContextFactory contexts
        && DependenciesOf(contexts).CurrentContext.Context.GetInfrastructure().GetService(typeof(ModelPolicies)) is not null;

    /// <summary>Whether it is a query of EF's, also behind a provider that wraps EF's, as after LinqKit's <c>AsExpandable</c>.</summary>
    public static bool ReachesEf(IQueryable query)
    {
        if (query.Provider is EntityQueryProvider)
        {
            return true;
        }

        var source = query.Expression;
        while (source is MethodCallExpression { Arguments: [var first, ..] })
        {
            source = first;
        }

        return source is QueryRootExpression;
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_queryCompiler")]
    private static extern ref IQueryCompiler CompilerOf(EntityQueryProvider provider);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_queryContextFactory")]
    private static extern ref IQueryContextFactory ContextsOf(QueryCompiler compiler);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Dependencies")]
    private static extern QueryContextDependencies DependenciesOf(RelationalQueryContextFactory contexts);
}
