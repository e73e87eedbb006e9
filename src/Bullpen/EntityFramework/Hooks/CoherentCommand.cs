using System.Data.Common;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Writes;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>
/// Every command that EF runs passes here, before its connection is opened. A query is replayed or
/// recorded, and whatever may write or change the database session is bracketed.
/// </summary>
internal sealed class CoherentCommand(IRelationalCommand inner) : IRelationalCommand
{
    private Statement? _statement;

    public string CommandText => inner.CommandText;

    public string LogCommandText => inner.LogCommandText;

    public IReadOnlyList<IRelationalParameter> Parameters => inner.Parameters;

    public void PopulateFrom(IRelationalCommandTemplate commandTemplate)
    {
        _statement = (commandTemplate as PlannedTemplate)?.Statement;
        inner.PopulateFrom(commandTemplate);
    }

    public DbCommand CreateDbCommand(RelationalCommandParameterObject parameterObject, Guid commandId, DbCommandMethod commandMethod) =>
        inner.CreateDbCommand(parameterObject, commandId, commandMethod);

    public int ExecuteNonQuery(RelationalCommandParameterObject parameterObject) =>
        Run(parameterObject, () => inner.ExecuteNonQuery(parameterObject));

    public Task<int> ExecuteNonQueryAsync(
        RelationalCommandParameterObject parameterObject, CancellationToken cancellationToken = default) =>
        RunAsync(parameterObject, () => inner.ExecuteNonQueryAsync(parameterObject, cancellationToken), cancellationToken);

    public object? ExecuteScalar(RelationalCommandParameterObject parameterObject) =>
        Run(parameterObject, () => inner.ExecuteScalar(parameterObject));

    public Task<object?> ExecuteScalarAsync(
        RelationalCommandParameterObject parameterObject, CancellationToken cancellationToken = default) =>
        RunAsync(parameterObject, () => inner.ExecuteScalarAsync(parameterObject, cancellationToken), cancellationToken);

    public RelationalDataReader ExecuteReader(RelationalCommandParameterObject parameterObject) =>
        Synchronous.Result(ReadAsync(parameterObject, async: false, default));

    public Task<RelationalDataReader> ExecuteReaderAsync(
        RelationalCommandParameterObject parameterObject, CancellationToken cancellationToken = default) =>
        ReadAsync(parameterObject, async: true, cancellationToken).AsTask();

    private T Run<T>(RelationalCommandParameterObject call, Func<T> execute) =>
        Synchronous.Result(
            SendAsync(CachedContext.For(call.Connection.Context), call, () => new ValueTask<T>(execute()), async: false, default));

    private Task<T> RunAsync<T>(RelationalCommandParameterObject call, Func<Task<T>> execute, CancellationToken cancellationToken) =>
        SendAsync(CachedContext.For(call.Connection.Context), call, () => new ValueTask<T>(execute()), async: true, cancellationToken)
            .AsTask();

    private ValueTask<RelationalDataReader> ReadAsync(
        RelationalCommandParameterObject call, bool async, CancellationToken cancellationToken)
    {
        var cached = CachedContext.For(call.Connection.Context);
        var plan = _statement is { IsCensus: false } ? _statement.Query : null;
        var run = plan is not null && cached?.Run.Current is { } current && current.Plan == plan ? current : null;
        return run?.Replay(_statement!) is { } replayed ? new(replayed) : ReadDatabaseAsync(cached, run, call, async, cancellationToken);
    }

    private ValueTask<RelationalDataReader> ReadDatabaseAsync(
        CachedContext? cached, QueryRun? run, RelationalCommandParameterObject call, bool async, CancellationToken cancellationToken)
    {
        ValueTask<RelationalDataReader> ExecuteAsync() =>
            async ? new(inner.ExecuteReaderAsync(call, cancellationToken)) : new(inner.ExecuteReader(call));

        // It runs once the catalog is read, which has a say in whether columns may be added.
        ValueTask<RelationalDataReader> BracketAsync()
        {
            if (run?.Widen(_statement!) is { } widened)
            {
                inner.PopulateFrom(widened);
                call = call.Reading(_statement!.Widened!.BufferedColumns);
            }

            return SendAsync(cached, call, ExecuteAsync, async, cancellationToken);
        }

        return cached is null || _statement?.Query is null
            ? BracketAsync()
            : new QueryCommand(cached.Session, _statement, run, LogCommandText).ReadAsync(call, BracketAsync, async, cancellationToken);
    }

    private async ValueTask<T> SendAsync<T>(
        CachedContext? cached,
        RelationalCommandParameterObject call,
        Func<ValueTask<T>> execute,
        bool async,
        CancellationToken cancellationToken)
    {
        _statement?.Write?.ThrowIfForbidden();
        var sending = cached is null
            ? execute()
            : new CommandEffects(cached.Writes, inner, _statement, call).RunAsync(execute, async, cancellationToken);
        return await sending.ConfigureAwait(false);
    }
}
