using System.Collections;
using System.Data.Common;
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
    public static CachedEnumerable<T> Wrap(IEnumerable<T> inner, QueryContext context, QueryPlan plan) => new(inner, context, plan);

    public IEnumerator<T> GetEnumerator() => NewRun() is { } run ? new Enumerator(run, inner, default) : inner.GetEnumerator();

    public IAsyncEnumerator<T> GetAsyncEnumerator(CancellationToken cancellationToken = default) =>
        NewRun() is { } run ? new Enumerator(run, inner, context.CancellationToken = cancellationToken) : ((IAsyncEnumerable<T>)inner).GetAsyncEnumerator(cancellationToken);

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public DbCommand CreateDbCommand() => ((IRelationalQueryingEnumerable)inner).CreateDbCommand();

    public string ToQueryString() => ((IRelationalQueryingEnumerable)inner).ToQueryString();

    private QueryRun? NewRun()
    {
        if (CacheSession.For(context.Context) is not { } session)
        {
            return null;
        }

        var finder = session.FinderQuery.Take();
        finder?.Learn(plan);
        var isCached = plan.UsesLookup(session.Cache.Options) || plan.WhyNotQuery(session.Cache.Options) is null;
        return isCached ? new QueryRun(session, plan, context, finder?.Missed) : null;
    }

    // One class serves sync and async. When "async" is false nothing is awaited, so its tasks are complete.
    private sealed class Enumerator(QueryRun run, IEnumerable<T> query, CancellationToken cancellationToken) : IEnumerator<T>, IAsyncEnumerator<T>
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
                return !StartsDirect() ? AdvanceAsync(async: true)
                    : cancellationToken.IsCancellationRequested ? ValueTask.FromCanceled<bool>(cancellationToken)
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
            if (_isDirect = run is { Hit: not null, Plan.Direct: not null })
            {
                _direct = new ShapedRows<T>(run.Plan, run.Hit!.Rows, run.Context);
            }
        }

        private async ValueTask<bool> AdvanceAsync(bool async)
        {
            var first = _sync is null && _async is null;
            if (first)
            {
                await run.ShareLoadAsync(async, cancellationToken).ConfigureAwait(false);
                UseHit();
                if (_isDirect)
                {
                    return _direct.TryNext(out _current);
                }

                (_sync, _async) = async ? (null, ((IAsyncEnumerable<T>)query).GetAsyncEnumerator(cancellationToken)) : (query.GetEnumerator(), (IAsyncEnumerator<T>?)null);
            }

            // Commands find the run through the session. A lazy load inside the shaper nests another.
            var outer = run.Session.Run;
            run.Session.Run = run;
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
            finally
            {
                run.Session.Run = outer;
            }
        }
    }
}
