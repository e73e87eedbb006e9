using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.ChangeTracking.Internal;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Collects what a computed value's function reads through EF, on whichever contexts and threads it runs.</summary>
internal sealed class Computation(Stamps stamps, HashSet<int> cells)
{
    private static readonly AsyncLocal<Computation?> Ambient = new();

    private readonly Lock _gate = new();
    private readonly Dictionary<CacheSession, HashSet<IEntityType>> _trackedBefore = [];
    private long _expiresAt = long.MaxValue;
    private string? _refusal;
    private bool _finished;
    private bool _hasRead;

    public static Computation? Current
    {
        get => Ambient.Value is { _finished: false } running ? running : null;
        set => Ambient.Value = value;
    }

    /// <summary>The function used this entry, so the value lasts no longer than it.</summary>
    public void NoteEntry(CacheSession session, Region region, CacheEntry entry) =>
        Note(session, [.. entry.Cells, entry.OwnCell], entry.ExpiresAt(region.Limits), null);

    /// <summary>The function ran a query that left no entry.</summary>
    public void NoteUncached(CacheSession session, QueryPlan plan, ReadProgress progress)
    {
        NoteTracking(session, plan);
        var access = session.BeginRead(progress);
        var refusal = plan.Analysis.Uncacheable ?? access.NoImmediateFill ?? WhyOptedOut(plan);
        if (refusal is not null)
        {
            Note(session, [], long.MaxValue, refusal);
            return;
        }

        // Until the database has answered, the catalog may still be read.
        if (session.CatalogOf(access.Scope) is not { } catalog)
        {
            var known = plan.Dependencies.For(access.Scope, null);
            Note(session, known, long.MaxValue, progress.HasResult ? CatalogReasons.NotRead : null);
            return;
        }

        var needs = plan.Catalog.For(catalog, access.Scope);
        var cells = needs.AddTo(plan.Dependencies.For(access.Scope, null, catalog.Catalog));
        Note(session, cells, long.MaxValue, needs.Refusal(session.Options));
    }

    public void NoteTracking(CacheSession session, QueryPlan plan)
    {
        foreach (var entity in plan.Tracking == QueryTrackingBehavior.TrackAll ? plan.Entities : [])
        {
            NoteTracking(session, entity.Type);
        }
    }

    /// <summary>A tracking read returns the instance that the context already has, however old or edited.</summary>
    public void NoteTracking(CacheSession session, IEntityType type)
    {
        lock (_gate)
        {
            if (!_trackedBefore.TryGetValue(session, out var tracked))
            {
                tracked = [.. session.Context.GetService<IStateManager>().Entries.Select(entry => entry.EntityType.GetRootType())];
                _trackedBefore[session] = tracked;
            }

            // Fix-up also attaches what is tracked to the navigations of what is read.
            if (tracked.Contains(type.GetRootType())
                || type.GetDerivedTypesInclusive()
                    .SelectMany(derived => derived.GetNavigations().Concat<INavigationBase>(derived.GetSkipNavigations()))
                    .Any(navigation => tracked.Contains(navigation.TargetEntityType.GetRootType())))
            {
                _refusal ??= Reasons.TrackedEntities;
            }
        }
    }

    public void Refuse(string reason)
    {
        lock (_gate)
        {
            _refusal ??= reason;
        }
    }

    /// <summary>Stops collecting, and passes all on to the computation that this one ran in.</summary>
    public (int[] Cells, long ExpiresAt, string? Refusal) Finish(CacheSession session, Computation? outer)
    {
        lock (_gate)
        {
            _finished = true;

            // A navigation that is already loaded runs no query, so nothing would ever end the value.
            if (!_hasRead && session.Context.GetService<IStateManager>().Count > 0)
            {
                _refusal ??= Reasons.TrackedEntities;
            }

            _trackedBefore.Clear();
        }

        int[] read = [.. cells];
        outer?.Note(session, read, _expiresAt, _refusal);
        return (read, _expiresAt, _refusal);
    }

    private static string? WhyOptedOut(QueryPlan plan) => plan.Directive.IsCached switch
    {
        false => Reasons.OptedOut,
        null when plan.ReadsOptedOutType => Reasons.OptedOutType,
        _ => null,
    };

    private void Note(CacheSession session, int[] read, long until, string? refusal)
    {
        lock (_gate)
        {
            if (!_finished)
            {
                _hasRead = true;
                cells.UnionWith(read);
                _expiresAt = Math.Min(_expiresAt, until);
                _refusal ??= session.Cache.Stamps == stamps ? refusal : Reasons.OtherCache;
            }
        }
    }
}
