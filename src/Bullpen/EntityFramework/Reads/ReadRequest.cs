using Bullpen.Contracts;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>What one of the cache's own callers asks of the query that it has EF run.</summary>
internal sealed class ReadRequest
{
    public static readonly ReadRequest DatabaseValues = new() { Bypass = Reasons.DatabaseValues };

    /// <summary>Why the query must go to the database.</summary>
    public string? Bypass { get; init; }

    /// <summary>For an audit, which takes the rows from the database and leaves the regions alone.</summary>
    public Action<CacheKey, RowSet?[]>? TakeRows { get; init; }

    public FinderMiss? Finder { get; init; }
}

/// <summary>A <c>Find</c> or <c>Load</c> that could not be answered without EF's query.</summary>
/// <param name="lookup">What it asks for.</param>
/// <param name="choice">What EF picks the plan by.</param>
/// <param name="search">Where it has looked in vain, if it knew a plan to look with.</param>
internal sealed class FinderMiss(Lookup lookup, PlanChoice choice, EntrySearch? search)
{
    public EntrySearch? Search { get; } = search;

    /// <summary>Keeps the plan that EF picked for the next call, if it needs nothing but the key.</summary>
    public void Learn(QueryPlan plan)
    {
        if (plan.IsPlainLookup && plan.Lookup!.Definition == lookup)
        {
            KnownPlans.Of(lookup)[choice] = plan;
        }
    }

    /// <summary>The search for the query to go on with, so that it neither builds the key nor looks again.</summary>
    public EntrySearch? SearchFor(QueryPlan plan) => plan.IsPlainLookup && Search?.Address.Key.Shape == plan.Lookup!.Shape ? Search : null;
}
