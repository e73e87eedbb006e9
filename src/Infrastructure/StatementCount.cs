using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace Infrastructure;

/// <summary>Counts the commands that one async flow sends to the database. A cache hit sends none.</summary>
public sealed class StatementCount
{
    private static readonly AsyncLocal<StatementCount?> Current = new();

    private int _value;

    public int Value => _value;

    internal static IInterceptor Interceptor { get; } = new CountingInterceptor();

    /// <summary>Counts from here to the end of the calling async method.</summary>
    public static StatementCount Start() => Current.Value = new StatementCount();

    // Counted before execution, since a command that fails has reached the database too.
    private sealed class CountingInterceptor : DbCommandInterceptor
    {
        public override InterceptionResult<DbDataReader> ReaderExecuting(
            DbCommand command, CommandEventData eventData, InterceptionResult<DbDataReader> result) => Count(result);

        public override ValueTask<InterceptionResult<DbDataReader>> ReaderExecutingAsync(
            DbCommand command, CommandEventData eventData, InterceptionResult<DbDataReader> result, CancellationToken cancellationToken = default) => new(Count(result));

        public override InterceptionResult<object> ScalarExecuting(
            DbCommand command, CommandEventData eventData, InterceptionResult<object> result) => Count(result);

        public override ValueTask<InterceptionResult<object>> ScalarExecutingAsync(
            DbCommand command, CommandEventData eventData, InterceptionResult<object> result, CancellationToken cancellationToken = default) => new(Count(result));

        public override InterceptionResult<int> NonQueryExecuting(
            DbCommand command, CommandEventData eventData, InterceptionResult<int> result) => Count(result);

        public override ValueTask<InterceptionResult<int>> NonQueryExecutingAsync(
            DbCommand command, CommandEventData eventData, InterceptionResult<int> result, CancellationToken cancellationToken = default) => new(Count(result));

        private static T Count<T>(T result)
        {
            if (Current.Value is { } count)
            {
                Interlocked.Increment(ref count._value);
            }

            return result;
        }
    }
}
