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
/// <param name="stamps">The cache's.</param>
/// <param name="moment">Noted before the function started.</param>
/// <param name="cells">What the value depends on whatever it reads. The reads that have only a wide proof are added.</param>
internal sealed class Computation(Stamps stamps, ReadMoment moment, HashSet<int> cells)
{
    // Past this, checking each read's narrow proof would cost more than it saves.
    private const int MaxProvenReads = 256;

    private static readonly AsyncLocal<Computation?> Ambient = new();

    private readonly Lock _gate = new();
    private readonly Dictionary<CacheSession, HashSet<IEntityType>> _trackedBefore = [];
    private readonly List<ProvenRead> _proven = [];
    private long _expiresAt = long.MaxValue;
    private string? _refusal;
    private bool _finished;
    private bool _hasRead;

    public static Computation? Current
    {
        get => Ambient.Value is { _finished: false } running ? running : null;
        set => Ambient.Value = value;
    }

    /// <summary>Whether a computation is under way to which the query can lend a narrow proof, though it leaves no entry.</summary>
    public static bool CanNarrow(QueryPlan plan) => Current is not null && plan is { Narrow: not null, Statements.Length: 1 };

    /// <summary>The function used this entry, so the value lasts no longer than it.</summary>
    public void NoteEntry(CacheSession session, Region region, CacheEntry entry) =>
        Note(session, new Proof(entry.Stamp, 0, entry.Cells, entry.OwnCell, entry.Narrow), entry.ExpiresAt(region.Limits), null);

    /// <summary>The function ran a query that left no entry, and its rows were recorded.</summary>
    public void NoteResult(CacheSession session, in Proof proof) => Note(session, proof, long.MaxValue, null);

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
    public (Proof Proof, long ExpiresAt, string? Refusal) Finish(CacheSession session, Computation? outer)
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

        var narrow = _proven.Count == 0 ? null : new CombinedProof([.. cells], [.. _proven]);
        var proof = new Proof(moment.Stamp, moment.ReadAt, [.. cells.Union(_proven.SelectMany(read => read.Wide))], Narrow: narrow);
        outer?.Note(session, proof, _expiresAt, _refusal);
        return (proof, _expiresAt, _refusal);
    }

    private static string? WhyOptedOut(QueryPlan plan) => plan.Directive.IsCached switch
    {
        false => Reasons.OptedOut,
        null when plan.ReadsOptedOutType => Reasons.OptedOutType,
        _ => null,
    };

    private void Note(CacheSession session, int[] read, long until, string? refusal) =>
        Note(session, new Proof(0, 0, read), until, refusal);

    private void Note(CacheSession session, in Proof read, long until, string? refusal)
    {
        lock (_gate)
        {
            if (!_finished)
            {
                _hasRead = true;
                cells.Add(read.OwnCell);
                if (read.Narrow is { } narrow && _proven.Count < MaxProvenReads)
                {
                    _proven.Add(new ProvenRead(read.Stamp, read.Cells, narrow));
                }
                else
                {
                    cells.UnionWith(read.Cells);
                }

                _expiresAt = Math.Min(_expiresAt, until);
                _refusal ??= session.Cache.Stamps == stamps ? refusal : Reasons.OtherCache;
            }
        }
    }
}
