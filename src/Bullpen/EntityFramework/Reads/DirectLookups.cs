using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;

namespace Bullpen.EntityFramework.Reads;

/// <summary>
/// Answers a look-up by key with the plan that EF picked last time, without building LINQ, which costs many times what the hit does.
/// </summary>
internal static class DirectLookups
{
    /// <summary>After a miss, <paramref name="miss"/> is what to hand to EF's query, or null if that has nothing to learn.</summary>
    public static bool TryHit(
        CacheSession session, KnownPlans plans, object?[] key, LookupCaller caller, out ShapedRows<object> rows, out FinderMiss? miss)
    {
        var lookup = plans.Lookup;
        var cache = session.Cache;
        rows = default;
        miss = null;
        if (!lookup.IsCached(cache.Options) || !session.Compilers.AreEfsOwn(session.Context))
        {
            return false;
        }

        var tracking = caller == LookupCaller.Find ? session.Context.ChangeTracker.QueryTrackingBehavior : QueryTrackingBehavior.TrackAll;
        var choice = new PlanChoice(caller, tracking, session.CompileOptions);
        EntrySearch? search = null;
        using var timing = session.Meter.TimeCache();
        if (plans[choice] is { Direct: not null } plan
            && plan.UsesLookup(cache.Options)
            && lookup.ToProviderValues(key) is { } providerKey
            && KeyWriter.Of(providerKey) is { } values
            && lookup.RegionIn(cache.Regions) is { } region
            && session.BeginRead() is { Bypass: null } access)
        {
            var address =
                new EntryAddress(region, new CacheKey(access.Scope, plan.Lookup!.Shape, values), plan.Lookup.Subject, providerKey);
            if (EntrySearch.Start(session, plan, address, access, out search) is { } hit)
            {
                rows = RowsOf(session, plan, hit);
                return true;
            }
        }

        miss = new FinderMiss(lookup, choice, search);
        return false;
    }

    public static ShapedRows<object> RowsOf(CacheSession session, QueryPlan plan, RowEntry hit)
    {
        Computation.Current?.NoteTracking(session, plan);
        return new ShapedRows<object>(plan, hit.Rows, session.QueryContextFor(plan.Direct!));
    }
}
