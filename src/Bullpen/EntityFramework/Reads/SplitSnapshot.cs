using System.Data;
using System.Data.Common;

namespace Bullpen.EntityFramework.Reads;

/// <summary>
/// One snapshot for the statements of a split query. Another node's commit takes no lock here and is
/// heard of only after it has landed, so an entry whose statements straddled it could be hit meanwhile.
/// EF is not told of the transaction. It ends before the caller gets a result, and before any other command.
/// </summary>
internal sealed class SplitSnapshot(CacheSession session, DbTransaction transaction)
{
    public bool IsOpen => session.Snapshot == this;

    /// <summary>Null in the caller's transaction, and on SQL Server, whose snapshots need a setting of the database.</summary>
    public static async ValueTask<SplitSnapshot?> TryBeginAsync(CacheSession session, bool async, CancellationToken cancellationToken)
    {
        await EndAsync(session, async).ConfigureAwait(false);
        if (session.Context.Database.ProviderName != Providers.PostgreSql)
        {
            return null;
        }

        var connection = session.Connection;
        _ = async ? await connection.OpenAsync(cancellationToken).ConfigureAwait(false) : connection.Open();
        try
        {
            // Asked of the open connection, since an interceptor may have begun a transaction on it.
            return session.Snapshot = session.BeginRead().NoImmediateFill is not null ? null : new SplitSnapshot(session, async
                ? await connection.DbConnection.BeginTransactionAsync(IsolationLevel.RepeatableRead, cancellationToken).ConfigureAwait(false)
                : connection.DbConnection.BeginTransaction(IsolationLevel.RepeatableRead));
        }
        finally
        {
            if (session.Snapshot is null)
            {
                await CloseAsync(session, async).ConfigureAwait(false);
            }
        }
    }

    /// <summary>Ends the session's snapshot, if it has one.</summary>
    public static ValueTask EndAsync(CacheSession? session, bool async) => session?.Snapshot?.EndAsync(async) ?? default;

    private static async ValueTask CloseAsync(CacheSession session, bool async) =>
        _ = async ? await session.Connection.CloseAsync().ConfigureAwait(false) : session.Connection.Close();

    private async ValueTask EndAsync(bool async)
    {
        session.Snapshot = null;
        try
        {
            // After a failed statement PostgreSQL takes this for a rollback.
            if (async)
            {
                await transaction.CommitAsync().ConfigureAwait(false);
            }
            else
            {
                transaction.Commit();
            }
        }
        catch (Exception exception) when (exception is DbException or InvalidOperationException)
        {
            // The connection is gone. What was read stands, and a statement that failed has its own error.
        }
        finally
        {
            await Synchronous.DisposeAsync(transaction, async).ConfigureAwait(false);
            await CloseAsync(session, async).ConfigureAwait(false);
        }
    }
}
