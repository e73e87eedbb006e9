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

    public async ValueTask<T> GetOrComputeAsync<T>(
        DbContext context,
        string region,
        object key,
        Func<CancellationToken, ValueTask<T>> compute,
        bool async,
        CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (Address<T>(context, region, key) is not { } slot)
        {
            return await compute(cancellationToken).ConfigureAwait(false);
        }

        ValueEntry? hit = null;
        RemovalCause? ended = null;
        bool TryHit()
        {
            hit = EntrySearch.InMemory<ValueEntry>(
                slot.Session, new EntryAddress(slot.Region, slot.Key, slot.Subject), slot.Access, out ended);
            return hit is not null;
        }

        Loads.Load? leading = null;
        if (!TryHit() && slot.Access.MayWait)
        {
            // What the function reads is unknown until it has run, so any write at all ends a load's use.
            leading = await cache.Loads.ShareAsync(slot.Region, slot.Key, null, TryHit, async, cancellationToken).ConfigureAwait(false);
        }

        if (hit is not null)
        {
            return (T)ValueCopier.Copy(hit.Value)!;
        }

        slot.Session.Meter.Miss(slot.Subject, slot.Region, slot.Key, ended);
        var moment = new ReadMoment(cache.Stamps.Now, cache.Clock.Now);
        var outer = Computation.Current;
        var computation = new Computation(cache.Stamps, moment, slot.StartCells());
        Computation.Current = computation;
        try
        {
            var value = await compute(cancellationToken).ConfigureAwait(false);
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

    /// <summary>The old value is evicted on every node first, by the action.</summary>
    public bool Put<T>(DbContext context, string region, object key, T value, string[] tables, Action evictOld)
    {
        var names = Annotations.BareNames(tables);
        var slot = Address<T>(context, region, key);
        evictOld();
        if (slot is not { Access.NoImmediateFill: null })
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

        return bytes > slot.Session.Cache.Options.MaxResultBytes ? Reasons.TooLarge
            : slot.Session.Meter.Store(new Fill(slot.Subject, slot.Region, new ValueEntry(slot.Key, proof, bytes, copy, expiresAt)));
    }

    /// <summary>Where the value belongs, or null if this context must not use the cache now.</summary>
    private Slot? Address<T>(DbContext context, string regionName, object key)
    {
        ArgumentNullException.ThrowIfNull(context);
        ArgumentException.ThrowIfNullOrWhiteSpace(regionName);
        var bare = ValuesOf(key, []);
        if (CacheSession.Require(context, cache) is not { } session)
        {
            return null;
        }

        var access = session.BeginRead();
        var region = cache.Regions.GetOrAdd(regionName, RegionKind.Computed);
        var subject = new ReadSubject($"{region?.Name ?? regionName} (computed)");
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
            session.Meter.Bypass(subject, reason, isExcused: isSuspended);
            return null;
        }

        // The region is part of the key, since an application's store may serve several.
        var text = $"{region!.Name}|{TypeName<T>.Text}";
        var shape = new Shape(filters!.Length == 0 ? text : text + KnownPartitions.OpenEnded, subject.Label, Subject) { ShownParts = 1 };
        return new Slot(session, access, region!, new CacheKey(access.Scope, shape, values!.Value), subject, CellOf(region.Name, bare));
    }

    private static class TypeName<T>
    {
        public static readonly string Text = typeof(T).AssemblyQualifiedName!;
    }

    private sealed record Slot(CacheSession Session, ReadAccess Access, Region Region, CacheKey Key, ReadSubject Subject, int KeyCell)
    {
        public HashSet<int> StartCells() => [.. QueryDependencies.Start(Key.Scope, Region), KeyCell];
    }

    // It lasts no longer than the entries that its function used.
    private sealed class ValueEntry(CacheKey key, Proof proof, long bytes, object? value, long deadline) : CacheEntry(key, proof, bytes)
    {
        public object? Value { get; } = value;

        internal override long ExpiresAt(RegionLimits limits) => Math.Min(deadline, base.ExpiresAt(limits));
    }
}
