using System.Data;
using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;

namespace Bullpen.EntityFramework.Writes;

/// <summary>
/// Prepares the other nodes for a commit that Bullpen cannot delay. They stop serving the tables
/// written, and a lock in the transaction keeps them from giving this node up, and its hold with it.
/// </summary>
internal static class UnseenCommitGuard
{
    /// <summary>
    /// Call before control returns to the application, while retaining the set. The fence comes first, since only a hold in force after
    /// it is safe.
    /// </summary>
    public static async ValueTask RaiseAsync(CacheSession session, WriteSet writes, DbTransaction? transaction, bool async)
    {
        if (session.Cache.Cluster is not { } peers)
        {
            return;
        }

        var connection = session.Connection.DbConnection;
        if (connection.State == ConnectionState.Open && peers.FenceSql(session.Context.Database.ProviderName) is { } fence)
        {
            using var command = connection.CreateCommand();
            try
            {
                command.CommandText = fence;
                command.Transaction = transaction;
                _ = async ? await command.ExecuteNonQueryAsync().ConfigureAwait(false) : command.ExecuteNonQuery();
            }
            catch (Exception exception) when (IsHarmless(exception, session))
            {
                // The transaction has failed or ended, or a result is still open on it. The hold stands alone.
                // Any other error must reach the caller, since on PostgreSQL it has doomed the transaction.
            }
        }

        await Synchronous.WaitAsync(writes.HoldOnPeers(), async).ConfigureAwait(false);
    }

    private static bool IsHarmless(Exception exception, CacheSession session) =>
        exception is InvalidOperationException or DbException { SqlState: null, InnerException: null }
        || (exception is DbException error && session.Profile.IsInFailedTransaction(error));
}
