using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Tells from a query alone whether its context has Bullpen's hooks, by a wrapper that does nothing else.</summary>
internal sealed class HookedProviders(IQueryContextFactory inner) : IQueryContextFactory
{
    public static bool Contains(EntityQueryProvider provider) =>
        CompilerOf(provider) is QueryCompiler compiler && ContextsOf(compiler) is HookedProviders;

    public QueryContext Create() => inner.Create();

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_queryCompiler")]
    private static extern ref IQueryCompiler CompilerOf(EntityQueryProvider provider);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_queryContextFactory")]
    private static extern ref IQueryContextFactory ContextsOf(QueryCompiler compiler);
}
