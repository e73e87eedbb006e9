using System.Collections.Concurrent;
using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Values that the application computes from what it reads through EF.</summary>
internal sealed class ComputedValues(CacheCore cache)
{
    private const string Subject = "value";

    private readonly ConcurrentDictionary<Region, Family[]> _families = new();

    /// <summary>The function comes apart from how to call it, so that a hit makes no closure.</summary>
    public ValueTask<T> GetOrComputeAsync<T, TFunction>(
        DbContext context,
        string region,
        object key,
        TFunction function,
        Func<TFunction, CancellationToken, ValueTask<T>> call,
        bool async,
        CancellationToken cancellationToken)
    {
        try
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (!TryAddress<T>(context, region, key, out var slot))
            {
                return call(function, cancellationToken);
            }

            return slot.Find(out var ended) is { } hit
                ? new(hit.Take<T>())
                : ComputeAsync(slot, ended, function, call, async, cancellationToken);
        }
        catch (Exception exception) when (async)
        {
            return Failed<T>(exception);
        }
    }

    /// <summary>The old value is evicted on every node first, by the action.</summary>
    public bool Put<T>(DbContext context, string region, object key, T value, string[] tables, Action evictOld)
    {
        var names = Annotations.BareNames(tables);
        var hasSlot = TryAddress<T>(context, region, key, out var slot);
        evictOld();
        if (!hasSlot || slot.Access.NoImmediateFill is not null)
        {
            return false;
        }

        var session = slot.Session;
        var scope = slot.Key.Scope;
        var stamp = cache.Stamps.Now;
        var cells = slot.StartCells();
        if (names.Length > 0)
        {
            if (Synchronous.Result(session.FindCatalogAsync(scope, async: false, default)) is not { } catalog)
            {
                return false;
            }

            session.CheckDeclared(scope, names);
            cells.UnionWith(new CatalogDependencies(session.Model, CatalogRead.OfDeclared(names)).For(catalog, scope).Cells);
        }

        QueryDependencies.AddDeclared(cells, scope.Database!, session.Model, names);
        return Store(slot, value, new Proof(stamp, cache.Clock.Now, [.. cells]), long.MaxValue) is null;
    }

    public void Evict(Eviction eviction, string region, object key)
    {
        // A region exists only from its first value on, and perhaps only on another node, so an unknown name is no mistake here.
        ArgumentNullException.ThrowIfNull(region);
        var values = ValuesOf(key, []);
        eviction.Add(CellOf(region, values));
        cache.Regions.Find(region)?.Remove(Subject, values);
    }

    // An async method gives a cancellation and an error each the state that a caller expects of a task.
    private static async ValueTask<T> Failed<T>(Exception exception) => await ValueTask.FromException<T>(exception).ConfigureAwait(false);

    private async ValueTask<T> ComputeAsync<T, TFunction>(
        Slot slot,
        RemovalCause? ended,
        TFunction function,
        Func<TFunction, CancellationToken, ValueTask<T>> call,
        bool async,
        CancellationToken cancellationToken)
    {
        ValueEntry? hit = null;
        bool TryHit()
        {
            hit = slot.Find(out ended);
            return hit is not null;
        }

        Loads.Load? leading = null;
        if (slot.Access.MayWait)
        {
            // What the function reads is unknown until it has run, so any write at all ends a load's use.
            leading = await cache.Loads.ShareAsync(slot.Region, slot.Key, null, TryHit, async, cancellationToken).ConfigureAwait(false);
        }

        if (hit is not null)
        {
            return hit.Take<T>();
        }

        slot.Session.Meter.Miss(slot.Subject, slot.Region, slot.Key, ended);
        var moment = new ReadMoment(cache.Stamps.Now, cache.Clock.Now);
        var outer = Computation.Current;
        var computation = new Computation(cache.Stamps, moment, slot.StartCells());
        Computation.Current = computation;
        try
        {
            var value = await call(function, cancellationToken).ConfigureAwait(false);
            var (proof, expiresAt, refusal) = computation.Finish(slot.Session, outer);
            refusal ??= slot.Access.NoImmediateFill ?? Store(slot, value, proof, expiresAt);
            slot.Session.Meter.Explain(slot.Subject, refusal);
            if (refusal is not null)
            {
                slot.Region.NoteNotStored(slot.Key, refusal);
            }

            return value;
        }
        catch
        {
            // An outer function may catch this and go on, having learnt something from these reads.
            computation.Finish(slot.Session, outer);
            throw;
        }
        finally
        {
            Computation.Current = outer;
            leading?.Finish(cancellationToken.IsCancellationRequested);
        }
    }

    private static KeyValues ValuesOf(object key, object?[] filterValues)
    {
        ArgumentNullException.ThrowIfNull(key);
        return KeyWriter.Of([key], filterValues)
            ?? throw new ArgumentException(
                $"A '{key.GetType().Name}' cannot be a key, or is too long. Use a number, text, or a tuple or record of them.",
                nameof(key));
    }

    // A framework may switch its filters by picking other compiled queries, with no value that the model shows.
    private static object?[]? FilterValuesOf(CacheSession session) =>
        (session.Model.QueryFilterValues.Read(session.Context), session.Compilers.StateOf(session.Context)) switch
        {
            ({ } values, 0) => values,
            ({ } values, { } state) => [.. values, state],
            _ => null,
        };

    private static ReadSubject SubjectOf(string region) => new($"{region} (computed)");

    // The same on every node.
    private static int CellOf(string region, KeyValues key) =>
        Stamps.KeyCell(KeyHash.OfName(region.ToUpperInvariant()), (ulong)key.Number + KeyHash.OfBytes(key.Bytes));

    private static string? Store(Slot slot, object? value, in Proof proof, long expiresAt)
    {
        try
        {
            return Offer(slot, value, proof, expiresAt);
        }
        catch (OutOfMemoryException)
        {
            slot.Region.Owner.MakeRoom();
            return Reasons.OutOfMemory;
        }
    }

    private static string? Offer(Slot slot, object? value, in Proof proof, long expiresAt)
    {
        if (!ValueCopier.TryCopy(value, out var copy, out var bytes))
        {
            return Reasons.UnknownValue;
        }

        if (bytes > slot.Session.Cache.Options.MaxResultBytes)
        {
            return Reasons.TooLarge;
        }

        var entry = new ValueEntry(slot.Key, proof, bytes, copy, isShared: ReferenceEquals(copy, value), expiresAt);
        return slot.Session.Meter.Store(new Fill(slot.Subject, slot.Region, entry));
    }

    /// <summary>Finds where the value belongs. False if this context must not use the cache now.</summary>
    private bool TryAddress<T>(DbContext context, string regionName, object key, out Slot slot)
    {
        ArgumentNullException.ThrowIfNull(context);
        ArgumentException.ThrowIfNullOrWhiteSpace(regionName);
        slot = default;
        var bare = ValuesOf(key, []);
        if (CacheSession.Require(context, cache) is not { } session)
        {
            return false;
        }

        var access = session.BeginRead();
        var region = cache.Regions.GetOrAdd(regionName, RegionKind.Computed);
        var filters = FilterValuesOf(session);
        var values = filters switch
        {
            null => null,
            [] => bare,
            _ => KeyWriter.Of([key], filters),
        };
        var reason = access.Bypass
            ?? (region is null ? Reasons.TooManyRegions : null)
            ?? (values is null ? Reasons.UnknownFilterValue : null);
        if (reason is not null)
        {
            var isSuspended = access.Scope.Database is { } database && reason == cache.WhyNoHits(database);
            session.Meter.Bypass(SubjectOf(region?.Name ?? regionName), reason, isExcused: isSuspended);
            return false;
        }

        var family = FamilyOf(region!, typeof(T), isFiltered: filters!.Length > 0);
        slot = new Slot(session, access, region!, new CacheKey(access.Scope, family.Shape, values!.Value), family.Subject, bare);
        return true;
    }

    private Family FamilyOf(Region region, Type type, bool isFiltered)
    {
        var known = _families.TryGetValue(region, out var found) ? found : [];
        foreach (var family in known)
        {
            if (family.Type == type && family.IsFiltered == isFiltered)
            {
                return family;
            }
        }

        // The region is part of the key, since an application's store may serve several. A race only makes an equal shape twice.
        var subject = SubjectOf(region.Name);
        var text = $"{region.Name}|{type.AssemblyQualifiedName}{(isFiltered ? KnownPartitions.OpenEnded : "")}";
        var added = new Family(type, isFiltered, new Shape(text, subject.Label, Subject) { ShownParts = 1 }, subject);
        _families[region] = [.. known, added];
        return added;
    }

    /// <summary>What the values of one type in one region share.</summary>
    private sealed record Family(Type Type, bool IsFiltered, Shape Shape, ReadSubject Subject);

    private readonly record struct Slot(
        CacheSession Session, ReadAccess Access, Region Region, CacheKey Key, ReadSubject Subject, KeyValues BareKey)
    {
        public HashSet<int> StartCells() => [.. QueryDependencies.Start(Key.Scope, Region), CellOf(Region.Name, BareKey)];

        public ValueEntry? Find(out RemovalCause? ended) =>
            EntrySearch.InMemory<ValueEntry>(Session, new EntryAddress(Region, Key, Subject), Access, out ended);
    }

    // It lasts no longer than the entries that its function used.
    private sealed class ValueEntry(CacheKey key, Proof proof, long bytes, object? value, bool isShared, long deadline)
        : CacheEntry(key, proof, bytes)
    {
        /// <summary>The caller's own copy, unless the value cannot change.</summary>
        public T Take<T>() => (T)(isShared ? value : ValueCopier.Copy(value))!;

        internal override long ExpiresAt(RegionLimits limits) => Math.Min(deadline, base.ExpiresAt(limits));
    }
}
