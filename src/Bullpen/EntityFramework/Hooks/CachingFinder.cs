using System.Collections.Concurrent;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Reads;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.ChangeTracking.Internal;
using Microsoft.EntityFrameworkCore.Internal;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>Answers <c>Find</c> and <c>Load</c> from memory. All else is left to EF's finder, whose query is cached as any is.</summary>
internal sealed class CachingFinder<TEntity>(
    IStateManager stateManager, IDbSetSource setSource, IDbSetCache setCache, IEntityType entityType)
    : EntityFinder<TEntity>(stateManager, setSource, setCache, entityType), IEntityFinder
    where TEntity : class
{
    private readonly IStateManager _stateManager = stateManager;
    private readonly IEntityType _entityType = entityType;
    private readonly CachedContext? _cached = CachedContext.For(stateManager.Context);

    private KnownPlans? ByKey => field ??= PlansOf(_cached!.Session.Model[_entityType].ByPrimaryKey);

    public override TEntity? Find(object?[]? keyValues)
    {
        if (TryFind(keyValues, out var found, out var miss))
        {
            return found;
        }

        return miss is null ? base.Find(keyValues) : Synchronous.Result(FindPastMemoryAsync(miss, keyValues, async: false, default));
    }

    public override ValueTask<TEntity?> FindAsync(object?[]? keyValues, CancellationToken cancellationToken = default)
    {
        FinderMiss? miss = null;
        if (!cancellationToken.IsCancellationRequested && TryFind(keyValues, out var found, out miss))
        {
            return new(found);
        }

        return miss is null
            ? base.FindAsync(keyValues, cancellationToken)
            : FindPastMemoryAsync(miss, keyValues, async: true, cancellationToken);
    }

    async ValueTask<object?> IEntityFinder.FindAsync(object?[]? keyValues, CancellationToken cancellationToken) =>
        await FindAsync(keyValues, cancellationToken).ConfigureAwait(false);

    public override void Load(INavigation navigation, InternalEntityEntry entry, LoadOptions options)
    {
        if (!TryLoad(navigation, entry, out var miss))
        {
            using var handOff = Pass(miss);
            base.Load(navigation, entry, options);
        }
    }

    public override async Task LoadAsync(
        INavigation navigation, InternalEntityEntry entry, LoadOptions options, CancellationToken cancellationToken = default)
    {
        FinderMiss? miss = null;
        if (cancellationToken.IsCancellationRequested || !TryLoad(navigation, entry, out miss))
        {
            using var handOff = Pass(miss);
            await base.LoadAsync(navigation, entry, options, cancellationToken).ConfigureAwait(false);
        }
    }

    public override object[]? GetDatabaseValues(InternalEntityEntry entry)
    {
        using var handOff = AskForDatabaseValues();
        return base.GetDatabaseValues(entry);
    }

    public override async Task<object[]?> GetDatabaseValuesAsync(InternalEntityEntry entry, CancellationToken cancellationToken = default)
    {
        using var handOff = AskForDatabaseValues();
        return await base.GetDatabaseValuesAsync(entry, cancellationToken).ConfigureAwait(false);
    }

    private static KnownPlans? PlansOf(Lookup? lookup) => lookup is null ? null : KnownPlans.Of(lookup);

    private HandOff<ReadRequest>.Passing Pass(FinderMiss? miss) =>
        miss is null ? default : _cached!.Request.Pass(new ReadRequest { Finder = miss });

    private HandOff<ReadRequest>.Passing AskForDatabaseValues()
    {
        if (_cached is null)
        {
            return default;
        }

        Computation.Current?.Refuse(Reasons.DatabaseValues);
        return _cached.Request.Pass(ReadRequest.DatabaseValues);
    }

    private bool TryFind(object?[]? key, out TEntity? found, out FinderMiss? miss)
    {
        found = null;
        miss = null;
        if (_cached is null)
        {
            return false;
        }

        Computation.Current?.NoteTracking(_cached.Session, _entityType);
        if (ByKey is not { } plans || key is null || !plans.Lookup.HasExactTypes(key))
        {
            return false;
        }

        found = _stateManager.TryGetEntry(_entityType.FindPrimaryKey()!, key)?.Entity as TEntity;
        if (found is not null)
        {
            return true;
        }

        if (!DirectLookups.TryHit(_cached.Session, plans, key, LookupCaller.Find, out var rows, out miss))
        {
            return false;
        }

        rows.TryNext(out var shaped);
        found = (TEntity?)shaped;
        return true;
    }

    private async ValueTask<TEntity?> FindPastMemoryAsync(FinderMiss miss, object?[]? key, bool async, CancellationToken cancellationToken)
    {
        if (miss.Search is { } search && await search.InTiersAsync(async, cancellationToken).ConfigureAwait(false) is { } hit)
        {
            DirectLookups.RowsOf(_cached!.Session, search.Plan, hit).TryNext(out var shaped);
            return (TEntity?)shaped;
        }

        using var handOff = Pass(miss);
        return async ? await base.FindAsync(key, cancellationToken).ConfigureAwait(false) : base.Find(key);
    }

    private bool TryLoad(INavigation navigation, InternalEntityEntry entry, out FinderMiss? miss)
    {
        miss = null;
        if (_cached is null || entry.EntityState == EntityState.Detached)
        {
            return false;
        }

        Computation.Current?.NoteTracking(_cached.Session, _entityType);
        if (PlansFor(navigation) is not { } plans)
        {
            return false;
        }

        var properties = navigation.IsCollection ? navigation.ForeignKey.PrincipalKey.Properties : navigation.ForeignKey.Properties;
        var key = new object?[properties.Count];
        for (var i = 0; i < key.Length; i++)
        {
            key[i] = entry.IsUnknown(properties[i]) ? null : entry[properties[i]];
        }

        if (!plans.Lookup.HasExactTypes(key)
            || !DirectLookups.TryHit(_cached.Session, plans, key, LookupCaller.Load, out var rows, out miss))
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

    private KnownPlans? PlansFor(INavigation navigation)
    {
        if (navigation.IsCollection)
        {
            return PlansOf(_cached!.Session.Model.CollectionFor(navigation));
        }

        return navigation.IsOnDependent && navigation.ForeignKey.PrincipalKey.IsPrimaryKey() ? ByKey : null;
    }
}

/// <summary>The hook that hands out <see cref="CachingFinder{TEntity}"/>.</summary>
internal sealed class CachingFinderSource : IEntityFinderSource
{
    private static readonly ConcurrentDictionary<Type, IEntityFinderSource> ByType = new();

    public IEntityFinder Create(IStateManager stateManager, IDbSetSource setSource, IDbSetCache setCache, IEntityType type) =>
        ByType.GetOrAdd(
            type.ClrType, static entity => (IEntityFinderSource)Activator.CreateInstance(typeof(Typed<>).MakeGenericType(entity))!)
            .Create(stateManager, setSource, setCache, type);

    private sealed class Typed<TEntity> : IEntityFinderSource
        where TEntity : class
    {
        public IEntityFinder Create(IStateManager stateManager, IDbSetSource setSource, IDbSetCache setCache, IEntityType type) =>
            new CachingFinder<TEntity>(stateManager, setSource, setCache, type);
    }
}
