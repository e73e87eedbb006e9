using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>A look-up's plans. EF compiles one for each tracking behaviour, and another where it retries, which reads its columns as other types.</summary>
internal sealed class KnownPlans
{
    private readonly QueryPlan?[] _plans = new QueryPlan?[6];

    public ref QueryPlan? this[QueryTrackingBehavior tracking, bool retries] => ref _plans[(2 * (int)tracking) + (retries ? 1 : 0)];

    /// <summary>Whether a query that starts now would retry, decided as EF does when it picks the compiled query.</summary>
    public static bool Retries(CompiledQueryCacheKeyGeneratorDependencies context) => ExecutionStrategy.Current?.RetriesOnFailure ?? context.IsRetryingExecutionStrategy;
}
