using System.Collections;
using System.Data.Common;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>Stands in front of EF's enumerable for every LINQ query.</summary>
internal sealed class CachedEnumerable<T>(IEnumerable<T> inner, QueryContext context, QueryPlan plan)
    : IEnumerable<T>, IAsyncEnumerable<T>, IRelationalQueryingEnumerable
{
    public IEnumerator<T> GetEnumerator() => NewEnumerator(default) ?? inner.GetEnumerator();

    public IAsyncEnumerator<T> GetAsyncEnumerator(CancellationToken cancellationToken = default)
    {
        context.CancellationToken = cancellationToken;
        return NewEnumerator(cancellationToken) ?? ((IAsyncEnumerable<T>)inner).GetAsyncEnumerator(cancellationToken);
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public DbCommand CreateDbCommand() => ((IRelationalQueryingEnumerable)inner).CreateDbCommand();

    public string ToQueryString() => ((IRelationalQueryingEnumerable)inner).ToQueryString();

    /// <summary>Null if the query is not cached in this context.</summary>
    private Enumerator? NewEnumerator(CancellationToken cancellationToken)
    {
        if (CachedContext.For(context.Context) is not { } cached)
        {
            return null;
        }

        var request = cached.Request.Take();
        request?.Finder?.Learn(plan);
        if (request is null or { Finder: not null } && cached.Session.WhyCatalogRefuses(plan) is { } refusal)
        {
            request = new ReadRequest { Bypass = refusal };
        }

        var options = cached.Session.Cache.Options;
        var whyNot = plan.UsesLookup(options) ? null : plan.WhyNotQuery(options);
        return whyNot is null || (whyNot == Reasons.NotMarked && Computation.CanNarrow(plan))
            ? new Enumerator(cached, new QueryRun(cached.Session, plan, context, request), inner, cancellationToken)
            : null;
    }

    // One class serves sync and async. When "async" is false nothing is awaited, so its tasks are complete.
    private sealed class Enumerator(CachedContext cached, QueryRun run, IEnumerable<T> query, CancellationToken cancellationToken)
        : IEnumerator<T>, IAsyncEnumerator<T>
    {
        private IEnumerator<T>? _sync;
        private IAsyncEnumerator<T>? _async;
        private ShapedRows<T> _direct;
        private bool _isDirect;
        private bool _started;
        private T _current = default!;

        public T Current => _current;

        object? IEnumerator.Current => _current;

        public bool MoveNext() => StartsDirect() ? _direct.TryNext(out _current) : Synchronous.Result(AdvanceAsync(async: false));

        public ValueTask<bool> MoveNextAsync()
        {
            try
            {
                if (!StartsDirect())
                {
                    return AdvanceAsync(async: true);
                }

                return cancellationToken.IsCancellationRequested
                    ? ValueTask.FromCanceled<bool>(cancellationToken)
                    : new(_direct.TryNext(out _current));
            }
            catch (Exception exception)
            {
                return ValueTask.FromException<bool>(exception);
            }
        }

        public void Reset() => throw new NotSupportedException("A query's enumerator cannot be reset.");

        public void Dispose()
        {
            run.Abandon(null);
            run.Snapshot?.Dispose();
            _sync?.Dispose();
        }

        public async ValueTask DisposeAsync()
        {
            run.Abandon(null);
            if (run.Snapshot is { } snapshot)
            {
                await snapshot.DisposeAsync().ConfigureAwait(false);
            }

            if (_async is not null)
            {
                await _async.DisposeAsync().ConfigureAwait(false);
            }
        }

        private bool StartsDirect()
        {
            if (!_started)
            {
                _started = true;
                run.Start(cancellationToken);
                UseHit();
            }

            return _isDirect;
        }

        private void UseHit()
        {
            _isDirect = run is { Hit: not null, Plan.Direct: not null };
            if (_isDirect)
            {
                _direct = new ShapedRows<T>(run.Plan, run.Hit!.Rows, run.Context);
            }
        }

        private async ValueTask<bool> AdvanceAsync(bool async)
        {
            if (_sync is null && _async is null)
            {
                await run.PrepareLoadAsync(async, cancellationToken).ConfigureAwait(false);
                UseHit();
                if (_isDirect)
                {
                    return _direct.TryNext(out _current);
                }

                _sync = async ? null : query.GetEnumerator();
                _async = async ? ((IAsyncEnumerable<T>)query).GetAsyncEnumerator(cancellationToken) : null;
            }

            // A lazy load inside the shaper nests another run.
            using var handOff = cached.Run.Pass(run);
            try
            {
                var found = async ? await _async!.MoveNextAsync().ConfigureAwait(false) : _sync!.MoveNext();
                _current = async ? _async!.Current : _sync!.Current;
                run.Advanced(found);
                return found;
            }
            catch (Exception exception)
            {
                run.Abandon(exception);
                throw;
            }
        }
    }
}
