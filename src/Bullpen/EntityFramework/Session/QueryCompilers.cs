using System.Collections.Concurrent;
using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;

namespace Bullpen.EntityFramework.Session;

/// <summary>
/// Who picks the compiled query, for the contexts of one EF service provider. EF's own services pick the same for the same LINQ.
/// A framework's may pick by its own state, as one that switches query filters on and off does.
/// </summary>
internal sealed class QueryCompilers
{
    private const int MaxStates = 4096;

    private static readonly Type[] Pickers =
        [typeof(IAsyncQueryProvider), typeof(IQueryCompiler), typeof(ICompiledQueryCacheKeyGenerator), typeof(ICompiledQueryCache)];

    private static readonly ConditionalWeakTable<IModel, Expression> QueriesOfEverything = [];

    private readonly ConcurrentDictionary<object, long> _states = new();
    private long _lastState;
    private volatile Type[]? _replaced;
    private volatile StrongBox<bool>? _hasOwnFilters;

    /// <summary>Whether a look-up may skip them all, and run the plan that they picked last time.</summary>
    public bool AreEfsOwn(DbContext context) => Replaced(context).Length == 0;

    /// <summary>Whether any LINQ tree may skip them, for which no other library may see the tree or say what in it is a value.</summary>
    public bool MaySkip(DbContext context) =>
        AreEfsOwn(context)
        && (_hasOwnFilters ??= new StrongBox<bool>(HasOwnFilters(context))).Value
        && context.GetService<IInterceptors>().Aggregate<IQueryExpressionInterceptor>() is null;

    /// <summary>
    /// Equal for contexts in which a replaced key generator picks the same queries. Zero under EF's own, and null if it cannot be said.
    /// </summary>
    public long? StateOf(DbContext context)
    {
        if (!Replaced(context).Contains(typeof(ICompiledQueryCacheKeyGenerator)))
        {
            return 0;
        }

        try
        {
            var query = QueriesOfEverything.GetValue(context.Model, QueryOfEverything);
            var key = context.GetService<ICompiledQueryCacheKeyGenerator>().GenerateCacheKey(query, async: false);
            if (_states.Count >= MaxStates)
            {
                _states.Clear();
            }

            return _states.GetOrAdd(key, _ => Interlocked.Increment(ref _lastState));
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            return null;
        }
    }

    // A generator may add its switch only for queries of the types that it filters.
    private static Expression QueryOfEverything(IModel model) =>
        Expression.NewArrayInit(typeof(object), model.GetEntityTypes().Select(type => new EntityQueryRootExpression(type)));

    private static bool IsEfsOwn(object service, string? provider) =>
        service.GetType().Assembly.GetName().Name is var name
        && (name is "Microsoft.EntityFrameworkCore" or "Microsoft.EntityFrameworkCore.Relational" or nameof(Bullpen) || name == provider);

    // A provider's own plug-ins, such as those for geometries, are named after it.
    private static bool HasOwnFilters(DbContext context)
    {
        var provider = context.Database.ProviderName!;
        return IsEfsOwn(context.GetService<IEvaluatableExpressionFilter>(), provider)
            && context.GetService<IEnumerable<IEvaluatableExpressionFilterPlugin>>()
                .All(plugin => plugin.GetType().Assembly.FullName!.StartsWith(provider, StringComparison.Ordinal));
    }

    private Type[] Replaced(DbContext context) => _replaced ?? FindReplaced(context);

    private Type[] FindReplaced(DbContext context)
    {
        var services = context.GetInfrastructure();
        var provider = context.Database.ProviderName;
        Type[] replaced = [.. Pickers.Where(picker => !IsEfsOwn(services.GetService(picker)!, provider))];
        _replaced = replaced;
        return replaced;
    }
}
