using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Planning;

/// <summary>The plans that EF has picked for one look-up, so that it need not be asked again.</summary>
internal sealed class KnownPlans(Lookup lookup)
{
    private static readonly ConditionalWeakTable<Lookup, KnownPlans> ByLookup = [];

    private readonly QueryPlan?[] _plans = new QueryPlan?[PlanChoice.Count];

    public Lookup Lookup { get; } = lookup;

    public ref QueryPlan? this[PlanChoice choice] => ref _plans[choice.Index];

    public static KnownPlans Of(Lookup lookup) => ByLookup.GetValue(lookup, static lookup => new KnownPlans(lookup));
}

/// <summary>Who wrote a look-up's LINQ. An interceptor may rewrite each in another way.</summary>
internal enum LookupCaller
{
    Find,
    Load,

    /// <summary>The cache, to learn how to store the entities of other queries.</summary>
    Fill,
}

/// <summary>All that EF's own services pick a look-up's plan by.</summary>
internal readonly record struct PlanChoice(LookupCaller Caller, QueryTrackingBehavior Tracking, CompileOptions Options)
{
    private const int Trackings = 3;

    public const int Count = 3 * Trackings * CompileOptions.Count;

    public int Index => ((((int)Caller * Trackings) + (int)Tracking) * CompileOptions.Count) + Options.Index;
}

/// <summary>The options that EF compiles a query anew for. Where it retries, it reads columns as other types.</summary>
internal readonly record struct CompileOptions(bool UsesRelationalNulls, bool Splits, bool Retries = false)
{
    public const int Count = 8;

    public int Index => (UsesRelationalNulls ? 4 : 0) + (Splits ? 2 : 0) + (Retries ? 1 : 0);

    public static CompileOptions Of(IDbContextOptions options)
    {
        var relational = RelationalOptionsExtension.Extract(options);
        return new(relational.UseRelationalNulls, relational.QuerySplittingBehavior == QuerySplittingBehavior.SplitQuery);
    }

    /// <summary>For a query that starts now, decided as EF does.</summary>
    public CompileOptions Now(CompiledQueryCacheKeyGeneratorDependencies context) =>
        this with { Retries = ExecutionStrategy.Current?.RetriesOnFailure ?? context.IsRetryingExecutionStrategy };
}
