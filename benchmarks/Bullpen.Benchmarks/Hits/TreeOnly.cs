using System.Collections;
using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore.Query.Internal;

#pragma warning disable EF1001 // Include builds its tree only on this type of provider.

namespace Bullpen.Benchmarks.Hits;

/// <summary>A provider that runs nothing, so that a query on it costs only what the caller takes to build its tree.</summary>
internal sealed class TreeOnly() : EntityQueryProvider(null!)
{
    private static readonly TreeOnly Provider = new();

    public static IQueryable<T> Like<T>(IQueryable<T> set) => new Query<T>(set.Expression);

    public override IQueryable<TElement> CreateQuery<TElement>(Expression expression) => new Query<TElement>(expression);

    public override TResult Execute<TResult>(Expression expression) => default!;

    public override TResult ExecuteAsync<TResult>(Expression expression, CancellationToken cancellationToken = default) => default!;

    private sealed class Query<T>(Expression expression) : IOrderedQueryable<T>, IAsyncEnumerable<T>
    {
        public Type ElementType => typeof(T);

        public Expression Expression => expression;

        IQueryProvider IQueryable.Provider => Provider;

        public IEnumerator<T> GetEnumerator() => Enumerable.Empty<T>().GetEnumerator();

        public IAsyncEnumerator<T> GetAsyncEnumerator(CancellationToken cancellationToken = default) =>
            AsyncEnumerable.Empty<T>().GetAsyncEnumerator(cancellationToken);

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
