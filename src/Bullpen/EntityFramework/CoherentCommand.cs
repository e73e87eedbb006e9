using System.Data.Common;
using System.Diagnostics;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Sql;
using Bullpen.EntityFramework.Writes;
using Bullpen.Statistics;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework;

/// <summary>
/// Every command that EF runs passes here, before its connection is opened. A query is replayed or
/// recorded, and anything else that may write is bracketed.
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
        Synchronous.Result(RunAsync(parameterObject, static (command, call, _) => new ValueTask<int>(command.ExecuteNonQuery(call)), async: false, default));

    public Task<int> ExecuteNonQueryAsync(RelationalCommandParameterObject parameterObject, CancellationToken cancellationToken = default) =>
        RunAsync(parameterObject, static (command, call, token) => new ValueTask<int>(command.ExecuteNonQueryAsync(call, token)), async: true, cancellationToken).AsTask();

    public object? ExecuteScalar(RelationalCommandParameterObject parameterObject) =>
        Synchronous.Result(RunAsync(parameterObject, static (command, call, _) => new ValueTask<object?>(command.ExecuteScalar(call)), async: false, default));

    public Task<object?> ExecuteScalarAsync(RelationalCommandParameterObject parameterObject, CancellationToken cancellationToken = default) =>
        RunAsync(parameterObject, static (command, call, token) => new ValueTask<object?>(command.ExecuteScalarAsync(call, token)), async: true, cancellationToken).AsTask();

    public RelationalDataReader ExecuteReader(RelationalCommandParameterObject parameterObject) =>
        Synchronous.Result(ReadAsync(parameterObject, async: false, default));

    public Task<RelationalDataReader> ExecuteReaderAsync(RelationalCommandParameterObject parameterObject, CancellationToken cancellationToken = default) =>
        ReadAsync(parameterObject, async: true, cancellationToken).AsTask();

    private async ValueTask<RelationalDataReader> ReadAsync(RelationalCommandParameterObject call, bool async, CancellationToken cancellationToken)
    {
        var statement = _statement;
        var session = statement?.Query is null ? null : CacheSession.For(call.Connection.Context);
        var run = session?.Run is { } current && current.Plan == statement!.Query ? current : null;
        if (run?.Replay(statement!) is { } replayed)
        {
            return replayed;
        }

        var subject = session is null || statement!.Index > 0 ? null : run?.Subject ?? new ReadSubject(LogCommandText);
        if (subject is not null && (run is null ? statement!.Query!.WhyNotQuery(session!.Cache.Options) : run.Bypass) is { } reason)
        {
            session!.Meter.Bypass(subject, reason);
        }

        if (subject is not null && run is null)
        {
            Computation.Current?.NoteUncached(session!, statement!.Query!, ownReaders: 0);
        }

        if (run?.Snapshot is { IsReading: false } snapshot && statement!.Index == 0)
        {
            await snapshot.TryReadAsync(call, run.Context.Parameters, async, cancellationToken).ConfigureAwait(false);
        }

        var live = run?.Snapshot?.Take(statement!);
        if (live is null)
        {
            var started = Stopwatch.GetTimestamp();
            live = await RunAsync<RelationalDataReader>(
                call,
                async ? static (command, call, token) => new(command.ExecuteReaderAsync(call, token)) : static (command, call, _) => new(command.ExecuteReader(call)),
                async,
                cancellationToken).ConfigureAwait(false);
            live = session?.Meter.IsCounting == true ? new MeasuredResult(live, session.Meter, statement!, subject, started) : live;
        }

        // What a snapshot reads is recorded when EF asks for it.
        return run is null or { Snapshot.IsReading: true } ? live : await run.RecordAsync(statement!, live, async, cancellationToken).ConfigureAwait(false);
    }

    private async ValueTask<T> RunAsync<T>(
        RelationalCommandParameterObject call,
        Func<IRelationalCommand, RelationalCommandParameterObject, CancellationToken, ValueTask<T>> execute,
        bool async,
        CancellationToken cancellationToken)
    {
        _statement?.Write?.ThrowIfForbidden();
        RawSql? raw = null;
        var session = CacheSession.For(call.Connection.Context);
        var scope = session is null ? null : BeginWrite(session, call, out raw);
        scope?.MayHaveSent = !cancellationToken.IsCancellationRequested;
        var transaction = call.Connection.CurrentTransaction as CoherentTransaction;
        transaction?.ExpectsCommand = true;
        T result;
        try
        {
            using var timing = session?.Meter.TimeStatement();
            result = await execute(inner, call, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception exception)
        {
            transaction?.ExpectsCommand = false;
            session?.NoteRawSql(raw);
            if (scope is not null)
            {
                await scope.EndAsync(exception, async).ConfigureAwait(false);
            }

            throw;
        }

        session?.NoteRawSql(raw);
        if (scope is null)
        {
            return result;
        }

        if (result is RelationalDataReader reader)
        {
            // A statement that returns rows has committed only once its reader is closed.
            return (T)(object)new ReplayedResult(reader.DbDataReader, reader, scope.EndAsync);
        }

        await scope.EndAsync(null, async).ConfigureAwait(false);
        return result;
    }

    private WriteScope? BeginWrite(CacheSession session, RelationalCommandParameterObject call, out RawSql? raw)
    {
        raw = null;
        if (call.CommandSource == CommandSource.SaveChanges && session.Save is { } save)
        {
            save.MayHaveSent = true;
            return null;
        }

        raw = _statement is null ? RawSql.Classify(CommandText) : null;
        var mayWrite = _statement?.Query?.Analysis is { } analysis
            ? analysis.MayWrite || (analysis.TrustsCall && QueryKeys.HasOutput(call.ParameterValues, Parameters))
            : raw?.MayWrite ?? true;
        if (!mayWrite)
        {
            if (raw is not null)
            {
                Computation.Current?.Refuse(Reasons.RawRead);
            }

            return null;
        }

        if (raw?.MayCommit == true)
        {
            (call.Connection.CurrentTransaction as CoherentTransaction)?.Expose();
        }

        var scope = new WriteScope(session, call.Connection);
        if (_statement?.Write is { } bulk)
        {
            bulk.Describe(scope.Tables);
        }
        else if (session.DeclaredWrites is { } tables)
        {
            scope.Tables.WholeTables(tables);
        }
        else
        {
            scope.Tables.WholeDatabase();
        }

        if (scope.Tables.CoversWholeDatabase && call.CommandSource != CommandSource.Migrations && call.CommandSource != CommandSource.Unknown)
        {
            session.Meter.EmptiedDatabase(SqlTokens.WithoutLiterals(LogCommandText));
        }

        return scope;
    }
}
