using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;

namespace Bullpen.EntityFramework.Reads;

/// <summary>What <c>Find</c> or <c>Load</c> hands to the query that it leaves to EF.</summary>
/// <param name="lookup">What it asks for.</param>
/// <param name="choice">What EF picks the plan by.</param>
/// <param name="missed">Where it has just looked in vain, so that the query need not.</param>
internal sealed class FinderQuery(Lookup lookup, PlanChoice choice, TierRead? missed)
{
    public TierRead? Missed { get; } = missed;

    /// <summary>Keeps the plan that EF picked for the next call, if it needs nothing but the key.</summary>
    public void Learn(QueryPlan plan)
    {
        if (plan.IsPlainLookup && plan.Lookup!.Definition == lookup)
        {
            KnownPlans.Of(lookup)[choice] = plan;
        }
    }
}
