using System.Data;
using System.Data.Common;
using System.Diagnostics;
using Bullpen.Contracts;
using Bullpen.Databases;
using Bullpen.Databases.PostgreSql;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Session;
using Bullpen.EntityFramework.Writes;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Hooks;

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

        var computation = subject is not null && run is null ? Computation.Current : null;
        computation?.NoteUncached(session!, statement!.Query!, default);
        var opensConnection = computation is not null && call.Connection.DbConnection.State == ConnectionState.Closed;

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

        // Only now is it known which server and which session have answered.
        computation?.NoteUncached(session!, statement!.Query!, new ReadProgress(opensConnection, HasResult: true));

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
        var session = CacheSession.For(call.Connection.Context);
        var raw = session is null || _statement is not null || IsPartOfSave(session, call) ? null : RawSql.Classify(CommandText, session.Profile.Sql);
        var changes = session is null ? null : SessionChangesOf(session, call, raw);
        var holdsConnection = session?.Connection == call.Connection && (changes?.OutliveConnection == true || raw?.Drops == true);
        var scope = session is null ? null : BeginWrite(session, call, raw);
        scope?.MayHaveSent = !cancellationToken.IsCancellationRequested;
        var transaction = call.Connection.CurrentTransaction as CoherentTransaction;
        T result;
        try
        {
            session?.NoteAmbientIsolation();
            using var timing = session?.Meter.TimeStatement();
            if (holdsConnection)
            {
                _ = async ? await call.Connection.OpenAsync(cancellationToken).ConfigureAwait(false) : call.Connection.Open();
            }

            try
            {
                transaction?.IsShared();
                transaction?.ExpectsCommand = true;
                result = await execute(inner, call, cancellationToken).ConfigureAwait(false);
                changes?.Record(hasFailed: false);
                if (holdsConnection && raw is { Drops: true })
                {
                    DbSessionChanges.CheckTemporaryObjects(session!);
                }
            }
            catch
            {
                changes?.Record(hasFailed: true);
                throw;
            }
            finally
            {
                transaction?.ExpectsCommand = false;
                transaction?.NoteOwnTraffic();
                if (holdsConnection)
                {
                    _ = async ? await call.Connection.CloseAsync().ConfigureAwait(false) : call.Connection.Close();
                }
            }
        }
        catch (Exception exception) when (scope is not null)
        {
            await scope.EndAsync(exception, async).ConfigureAwait(false);
            throw;
        }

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

    private static bool IsPartOfSave(CacheSession session, RelationalCommandParameterObject call) =>
        call.CommandSource == CommandSource.SaveChanges && session.Save is not null;

    // Creating, dropping and migrating a database, where the provider writes the SQL.
    private static bool IsProvidersOwn(RelationalCommandParameterObject call) => call.CommandSource is CommandSource.Migrations or CommandSource.Unknown;

    private DbSessionChanges? SessionChangesOf(CacheSession session, RelationalCommandParameterObject call, RawSql? raw)
    {
        if (call.Connection != session.Connection || (IsProvidersOwn(call) && !session.Profile.IsKnown))
        {
            return null;
        }

        var runsRoutine = IsPartOfSave(session, call)
            ? session.Save!.CallsProcedure
            : _statement?.Analysis.RunsRoutine == true || ReturnsOutput(call) || (raw?.RunsRoutine == true && !IsProvidersOwn(call));
        if (runsRoutine && DbSessionChanges.OfRoutine(session) is { } unknown)
        {
            return unknown;
        }

        return _statement?.Analysis.ChangesSession == true || raw?.SessionChanges.Count > 0
            ? DbSessionChanges.Of(session, CommandText, CommandParameters.ByName(call.ParameterValues, Parameters))
            : null;
    }

    // A call that was declared to be a read is none if it has an output parameter.
    private bool ReturnsOutput(RelationalCommandParameterObject call) =>
        _statement?.Analysis.TrustsCall == true && CommandParameters.HasOutput(call.ParameterValues, Parameters);

    private PendingWrite? BeginWrite(CacheSession session, RelationalCommandParameterObject call, RawSql? raw)
    {
        if (IsPartOfSave(session, call))
        {
            session.Save!.MayHaveSent = true;
            return null;
        }

        var mayWrite = _statement?.Query?.Analysis is { } analysis ? analysis.MayWrite || ReturnsOutput(call) : raw?.MayWrite ?? true;
        if (!mayWrite)
        {
            if (raw is not null)
            {
                Computation.Current?.Refuse(Reasons.RawRead);
            }

            return null;
        }

        if (raw?.MayEndTransaction == true)
        {
            (call.Connection.CurrentTransaction as CoherentTransaction)?.Expose();
        }

        var scope = new PendingWrite(session, call.Connection);
        if (_statement?.Write is { } bulk)
        {
            bulk.Describe(scope.Tables);
        }
        else if (session.Declarations.Count > 0)
        {
            scope.Tables.WholeTables(session.Declarations.SelectMany(declaration => declaration.Tables));
        }
        else
        {
            scope.Tables.WholeDatabase();
        }

        if (scope.Tables.CoversWholeDatabase && !IsProvidersOwn(call))
        {
            session.Meter.EmptiedDatabase(SqlTokens.WithoutLiterals(LogCommandText, session.Profile.Sql.Syntax));
        }

        return scope;
    }
}
