using System.Collections.Concurrent;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.ChangeTracking.Internal;
using Microsoft.EntityFrameworkCore.Internal;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>
/// Answers <c>Find</c> and <c>Load</c> without building a LINQ query, which costs many times what
/// the hit does. All else, a miss in every tier included, is left to EF's finder, whose query is cached as any is.
/// </summary>
internal sealed class CachingFinder<TEntity>(IStateManager stateManager, IDbSetSource setSource, IDbSetCache setCache, IEntityType entityType)
    : EntityFinder<TEntity>(stateManager, setSource, setCache, entityType), IEntityFinder
    where TEntity : class
{
    private readonly IStateManager _stateManager = stateManager;
    private readonly IEntityType _entityType = entityType;
    private readonly CacheSession? _session = CacheSession.For(stateManager.Context);
    private Lookup? _byKey;

    public override TEntity? Find(object?[]? keyValues)
    {
        if (TryFind(keyValues, out var found, out var query))
        {
            return found;
        }

        return query is null ? base.Find(keyValues) : Synchronous.Result(FindPastMemoryAsync(query, keyValues, async: false, default));
    }

    public override ValueTask<TEntity?> FindAsync(object?[]? keyValues, CancellationToken cancellationToken = default)
    {
        FinderQuery? query = null;
        if (!cancellationToken.IsCancellationRequested && TryFind(keyValues, out var found, out query))
        {
            return new(found);
        }

        return query is null ? base.FindAsync(keyValues, cancellationToken) : FindPastMemoryAsync(query, keyValues, async: true, cancellationToken);
    }

    async ValueTask<object?> IEntityFinder.FindAsync(object?[]? keyValues, CancellationToken cancellationToken) =>
        await FindAsync(keyValues, cancellationToken).ConfigureAwait(false);

    public override void Load(INavigation navigation, InternalEntityEntry entry, LoadOptions options)
    {
        if (!TryLoad(navigation, entry, out var query))
        {
            using var handOff = query is null ? default : _session!.FinderQuery.Pass(query);
            base.Load(navigation, entry, options);
        }
    }

    public override async Task LoadAsync(
        INavigation navigation, InternalEntityEntry entry, LoadOptions options, CancellationToken cancellationToken = default)
    {
        FinderQuery? query = null;
        if (cancellationToken.IsCancellationRequested || !TryLoad(navigation, entry, out query))
        {
            using var handOff = query is null ? default : _session!.FinderQuery.Pass(query);
            await base.LoadAsync(navigation, entry, options, cancellationToken).ConfigureAwait(false);
        }
    }

    public override object[]? GetDatabaseValues(InternalEntityEntry entry) => FromDatabase(() => base.GetDatabaseValues(entry));

    // The query decides on bypassing before its first await.
    public override Task<object[]?> GetDatabaseValuesAsync(InternalEntityEntry entry, CancellationToken cancellationToken = default) =>
        FromDatabase(() => base.GetDatabaseValuesAsync(entry, cancellationToken));

    private T FromDatabase<T>(Func<T> read)
    {
        _session?.ReadsDatabaseValues = true;
        try
        {
            return read();
        }
        finally
        {
            _session?.ReadsDatabaseValues = false;
        }
    }

    private bool TryFind(object?[]? key, out TEntity? found, out FinderQuery? query)
    {
        found = null;
        query = null;
        if (_session is null)
        {
            return false;
        }

        Computation.Current?.NoteTracking(_session, _entityType);
        if ((_byKey ??= _session.Model[_entityType].ByPrimaryKey) is not { } lookup || key is null || !lookup.HasExactTypes(key))
        {
            return false;
        }

        found = _stateManager.TryGetEntry(_entityType.FindPrimaryKey()!, key)?.Entity as TEntity;
        if (found is not null)
        {
            return true;
        }

        if (!TryHit(lookup, key, LookupCaller.Find, out var rows, out query))
        {
            return false;
        }

        rows.TryNext(out var shaped);
        found = (TEntity?)shaped;
        return true;
    }

    private async ValueTask<TEntity?> FindPastMemoryAsync(FinderQuery query, object?[]? key, bool async, CancellationToken cancellationToken)
    {
        if (query.Missed is { } missed && await missed.FindAsync(async, cancellationToken).ConfigureAwait(false) is { } hit)
        {
            RowsOf(missed.Plan, hit).TryNext(out var shaped);
            return (TEntity?)shaped;
        }

        using var handOff = _session!.FinderQuery.Pass(query);
        return async ? await base.FindAsync(key, cancellationToken).ConfigureAwait(false) : base.Find(key);
    }

    private bool TryLoad(INavigation navigation, InternalEntityEntry entry, out FinderQuery? query)
    {
        query = null;
        if (_session is null || entry.EntityState == EntityState.Detached)
        {
            return false;
        }

        var foreignKey = navigation.ForeignKey;
        var (lookup, properties) = navigation.IsCollection ? (_session.Model.CollectionFor(navigation), foreignKey.PrincipalKey.Properties)
            : navigation.IsOnDependent && foreignKey.PrincipalKey.IsPrimaryKey() ? (_session.Model[_entityType].ByPrimaryKey, foreignKey.Properties)
            : (null, []);
        var key = new object?[properties.Count];
        for (var i = 0; i < key.Length; i++)
        {
            key[i] = entry.IsUnknown(properties[i]) ? null : entry[properties[i]];
        }

        Computation.Current?.NoteTracking(_session, _entityType);
        if (lookup is null || !lookup.HasExactTypes(key) || !TryHit(lookup, key, LookupCaller.Load, out var rows, out query))
        {
            return false;
        }

        while (rows.TryNext(out _))
        {
            // Tracking each entity is what fixes up the navigation.
        }

        entry.SetIsLoaded(navigation);
        return true;
    }

    /// <summary>After a miss, the query is what to hand to EF's finder, or null if that has nothing to learn.</summary>
    private bool TryHit(Lookup lookup, object?[] key, LookupCaller caller, out ShapedRows<object> rows, out FinderQuery? query)
    {
        var session = _session!;
        var cache = session.Cache;
        rows = default;
        query = null;
        if (!lookup.IsCached(cache.Options) || !session.Compilers.AreEfsOwn(session.Context))
        {
            return false;
        }

        TierRead? missed = null;
        var tracking = caller == LookupCaller.Find ? session.Context.ChangeTracker.QueryTrackingBehavior : QueryTrackingBehavior.TrackAll;
        var choice = new PlanChoice(caller, tracking, session.CompileOptions);
        using var timing = session.Meter.TimeCache();
        if (KnownPlans.Of(lookup)[choice] is { Direct: not null } plan && plan.UsesLookup(cache.Options)
            && lookup.ToProviderValues(key) is { } providerKey && KeyWriter.Of(providerKey) is { } values
            && lookup.RegionIn(cache.Regions) is { } region
            && session.BeginRead() is { Bypass: null } access)
        {
            var cacheKey = new CacheKey(access.Scope, plan.Lookup!.Shape, values);
            if (session.TryHit<RowEntry>(region, cacheKey, access, plan.Lookup.Subject) is { } hit)
            {
                rows = RowsOf(plan, hit);
                return true;
            }

            missed = new TierRead(session, plan, plan.Lookup.Subject, region, cacheKey, providerKey, access);
        }

        query = new FinderQuery(lookup, choice, missed);
        return false;
    }

    private ShapedRows<object> RowsOf(QueryPlan plan, RowEntry hit)
    {
        Computation.Current?.NoteTracking(_session!, plan);
        return new ShapedRows<object>(plan, hit.Rows, _session!.QueryContextFor(plan.Direct!));
    }
}

/// <summary>The hook that hands out <see cref="CachingFinder{TEntity}"/>.</summary>
internal sealed class CachingFinderSource : IEntityFinderSource
{
    private static readonly ConcurrentDictionary<Type, IEntityFinderSource> ByType = new();

    public IEntityFinder Create(IStateManager stateManager, IDbSetSource setSource, IDbSetCache setCache, IEntityType type) =>
        ByType.GetOrAdd(type.ClrType, static entity => (IEntityFinderSource)Activator.CreateInstance(typeof(Typed<>).MakeGenericType(entity))!)
            .Create(stateManager, setSource, setCache, type);

    private sealed class Typed<TEntity> : IEntityFinderSource
        where TEntity : class
    {
        public IEntityFinder Create(IStateManager stateManager, IDbSetSource setSource, IDbSetCache setCache, IEntityType type) =>
            new CachingFinder<TEntity>(stateManager, setSource, setCache, type);
    }
}
