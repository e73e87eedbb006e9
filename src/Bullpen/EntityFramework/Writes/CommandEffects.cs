using Bullpen.Contracts;
using Bullpen.Databases;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Writes;

/// <summary>What one command does beside reading: the cells that it writes, and what it changes in its database session.</summary>
internal sealed class CommandEffects
{
    private readonly ContextWrites _context;
    private readonly CacheSession _session;
    private readonly IRelationalCommandTemplate _command;
    private readonly Statement? _statement;
    private readonly RelationalCommandParameterObject _call;
    private readonly PendingWrite? _save;
    private readonly RawSql? _raw;

    /// <param name="context">The writes under way in the context that sends it.</param>
    /// <param name="command">The command.</param>
    /// <param name="statement">Null unless EF made it from LINQ.</param>
    /// <param name="call">Its connection and the values of its parameters.</param>
    public CommandEffects(
        ContextWrites context, IRelationalCommandTemplate command, Statement? statement, RelationalCommandParameterObject call)
    {
        _context = context;
        _session = context.Session;
        _command = command;
        _statement = statement;
        _call = call;
        _save = call.CommandSource == CommandSource.SaveChanges ? context.Save.Current : null;
        _raw = statement is null && _save is null ? RawSql.Classify(command.CommandText, _session.Profile.Sql) : null;
    }

    // Creating, dropping and migrating a database, where the provider writes the SQL.
    private bool IsProvidersOwn => _call.CommandSource is CommandSource.Migrations or CommandSource.Unknown;

    private bool IsOnOwnConnection => _call.Connection == _session.Connection;

    // A call that was declared to be a read is none if it has an output parameter.
    private bool ReturnsOutput =>
        _statement?.Analysis.TrustsCall == true && CommandParameters.HasOutput(_call.ParameterValues, _command.Parameters);

    /// <summary>Sends the command between the locking of its cells and their release.</summary>
    public async ValueTask<T> RunAsync<T>(Func<ValueTask<T>> send, bool async, CancellationToken cancellationToken)
    {
        if (_raw is not null)
        {
            SchemaWrites.NoteSuspendedKeys(_session, _command.CommandText, IsProvidersOwn);
        }

        var changes = FindSessionChanges();
        var write = BeginWrite();
        write?.MayHaveSent = !cancellationToken.IsCancellationRequested;
        T result;
        try
        {
            result = await SendAsync(send, changes, async, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception exception) when (write is not null)
        {
            await write.EndAsync(exception, async).ConfigureAwait(false);
            throw;
        }

        if (write is null)
        {
            return result;
        }

        if (result is RelationalDataReader reader)
        {
            // A statement that returns rows has committed only once its reader is closed.
            return (T)(object)new ReplayedResult(reader.DbDataReader, reader, write.EndAsync);
        }

        await write.EndAsync(null, async).ConfigureAwait(false);
        return result;
    }

    private async ValueTask<T> SendAsync<T>(
        Func<ValueTask<T>> send, DbSessionChanges? changes, bool async, CancellationToken cancellationToken)
    {
        var connection = _call.Connection;
        var transaction = IsOnOwnConnection ? _context.Transaction : null;
        var drops = IsOnOwnConnection && _raw?.Drops == true;
        _session.NoteAmbientTransaction();
        using var timing = _session.Meter.TimeStatement();

        // Once the connection has closed, nothing tells which of the pool's sessions it had.
        var keepsOpen = drops || changes?.OutliveConnection == true;
        if (keepsOpen)
        {
            await Synchronous.OpenAsync(connection, async, cancellationToken).ConfigureAwait(false);
        }

        try
        {
            transaction?.State.BeforeOwnStatement();
            transaction?.ExpectsCommand = true;
            var result = await send().ConfigureAwait(false);
            changes?.Record(hasFailed: false);
            if (drops)
            {
                DbSessionChanges.CheckTemporaryObjects(_session);
            }

            return result;
        }
        catch
        {
            changes?.Record(hasFailed: true);
            throw;
        }
        finally
        {
            transaction?.ExpectsCommand = false;
            transaction?.State.AfterOwnStatement();
            if (keepsOpen)
            {
                await Synchronous.CloseAsync(connection, async).ConfigureAwait(false);
            }
        }
    }

    private DbSessionChanges? FindSessionChanges()
    {
        if (!IsOnOwnConnection || (IsProvidersOwn && !_session.Profile.IsKnown))
        {
            return null;
        }

        var runsRoutine = _save?.CallsProcedure == true
            || _statement?.Analysis.RunsRoutine == true
            || ReturnsOutput
            || (_raw?.RunsRoutine == true && !IsProvidersOwn);
        if (runsRoutine && DbSessionChanges.OfRoutine(_session) is { } unknown)
        {
            return unknown;
        }

        return _statement?.Analysis.ChangesSession == true || _raw?.SessionChanges.Count > 0
            ? DbSessionChanges.Of(_session, _command.CommandText, CommandParameters.ByName(_call.ParameterValues, _command.Parameters))
            : null;
    }

    /// <summary>Null if the command only reads, or is part of a save.</summary>
    private PendingWrite? BeginWrite()
    {
        if (_save is not null)
        {
            _save.MayHaveSent = true;
            return null;
        }

        if (_statement?.Query is { } query && !query.Analysis.MayWrite && !ReturnsOutput)
        {
            return null;
        }

        if (_raw is { MayWrite: false })
        {
            Computation.Current?.Refuse(Reasons.RawRead);
            return null;
        }

        if (_raw is { MayEndTransaction: true } && IsOnOwnConnection)
        {
            _context.Transaction?.Expose();
        }

        var write = new PendingWrite(_context, _call.Connection);
        Describe(write.Tables);
        return write;
    }

    private void Describe(TableWrites tables)
    {
        if (_statement?.Write is { } bulk)
        {
            bulk.Describe(tables, new QueryArguments(_call.ParameterValues));
        }
        else if ((IsProvidersOwn && _context.Declarations.Count == 0) || SchemaWrites.MayChangeCatalog(_session, _command.CommandText))
        {
            tables.Label(WriteKind.Schema, null);
            tables.WholeDatabase();
        }
        else if (_context.Declarations.Count > 0)
        {
            tables.Declared(_context.Declarations.SelectMany(declaration => declaration.Tables));
        }
        else
        {
            var sql = SqlTokens.WithoutLiterals(_command.LogCommandText, _session.Profile.Sql.Syntax);
            tables.Set.Writer = tables.Set.Labels.ForStatement(sql);
            tables.WholeDatabase();
            _session.Meter.EmptiedDatabase(sql);
        }
    }
}
