using System.Data;
using System.Data.Common;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>
/// The results of a split query's statements, read in one transaction. Another node's commit takes no lock
/// here and is heard of only after it has landed, so an entry that straddled it could be hit meanwhile.
/// All are read before EF shapes any, so that no entity's code or handler runs in a transaction that EF does not know.
/// </summary>
internal sealed class SplitSnapshot(CacheSession session, Statement[] statements, ReadProgress progress) : IDisposable, IAsyncDisposable
{
    private readonly RelationalDataReader?[] _results = new RelationalDataReader?[statements.Length];

    /// <summary>True while its own commands run.</summary>
    public bool IsReading { get; private set; }

    public bool IsWhole { get; private set; }

    /// <summary>Reads nothing in another transaction, nor where the database may have no snapshots.</summary>
    public async ValueTask TryReadAsync(
        RelationalCommandParameterObject first, Dictionary<string, object?> parameters, bool async, CancellationToken cancellationToken)
    {
        if (session.Profile.SnapshotIsolation is null || Array.Exists(statements, statement => statement.BufferedColumns is null))
        {
            return;
        }

        await Synchronous.OpenAsync(first.Connection, async, cancellationToken).ConfigureAwait(false);
        DbTransaction? transaction = null;
        IsReading = true;
        try
        {
            transaction = await TryBeginAsync(async, cancellationToken).ConfigureAwait(false);
            if (transaction is not null)
            {
                await ReadAllAsync(first, parameters, async, cancellationToken).ConfigureAwait(false);
                await CommitAsync(transaction, async, cancellationToken).ConfigureAwait(false);
                IsWhole = true;
            }
        }
        finally
        {
            IsReading = false;
            try
            {
                // EF may try again after a failure, and must find nothing of this attempt.
                if (!IsWhole)
                {
                    await ReleaseAsync(async).ConfigureAwait(false);
                }

                if (transaction is not null)
                {
                    await Synchronous.DisposeAsync(transaction, async).ConfigureAwait(false);
                }
            }
            finally
            {
                await Synchronous.CloseAsync(first.Connection, async).ConfigureAwait(false);
            }
        }
    }

    /// <summary>The statement's result, which the caller then owns.</summary>
    public RelationalDataReader? Take(Statement statement) => Interlocked.Exchange(ref _results[statement.Index], null);

    public void Dispose() => Synchronous.Wait(ReleaseAsync(async: false));

    public ValueTask DisposeAsync() => ReleaseAsync(async: true);

    private static Task CommitAsync(DbTransaction transaction, bool async, CancellationToken cancellationToken)
    {
        if (!async)
        {
            transaction.Commit();
        }

        return async ? transaction.CommitAsync(cancellationToken) : Task.CompletedTask;
    }

    private async ValueTask<DbTransaction?> TryBeginAsync(bool async, CancellationToken cancellationToken)
    {
        // Asked of the open connection, since an interceptor may have begun a transaction on it.
        if (session.BeginRead(progress).NoImmediateFill is not null)
        {
            return null;
        }

        try
        {
            var connection = session.Connection.DbConnection;
            var level = session.Profile.SnapshotIsolation!.Value;
            return async
                ? await connection.BeginTransactionAsync(level, cancellationToken).ConfigureAwait(false)
                : connection.BeginTransaction(level);
        }
        catch (InvalidOperationException)
        {
            // A connection that wraps the driver's hid one.
            return null;
        }
    }

    private async ValueTask ReadAllAsync(
        RelationalCommandParameterObject first, Dictionary<string, object?> parameters, bool async, CancellationToken cancellationToken)
    {
        // Without a first row, EF asks for no other statement.
        foreach (var statement in statements.TakeWhile(statement => statement.Index == 0 || _results[0]!.DbDataReader.HasRows))
        {
            var command = first.Connection.RentCommand();
            command.PopulateFrom(statement.ResolvePlanned(parameters));
            var call = first.Reading(statement.BufferedColumns);
            _results[statement.Index] = async
                ? await command.ExecuteReaderAsync(call, cancellationToken).ConfigureAwait(false)
                : command.ExecuteReader(call);
        }
    }

    // Each result that nobody took keeps the connection open.
    private async ValueTask ReleaseAsync(bool async)
    {
        foreach (var unused in statements.Select(Take).OfType<RelationalDataReader>())
        {
            await Synchronous.DisposeAsync(unused, async).ConfigureAwait(false);
        }
    }
}
