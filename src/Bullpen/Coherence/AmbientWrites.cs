using System.Collections.Concurrent;
using System.Transactions;

namespace Bullpen.Coherence;

/// <summary>One write set for each <see cref="TransactionScope"/>, shared by the contexts in it.</summary>
internal sealed class AmbientWrites(Func<WriteSet> newWriteSet, Action<Task> waitForPeers)
{
    private readonly ConcurrentDictionary<Transaction, WriteSet> _open = new();

    /// <summary>The transaction's set, retained for the caller.</summary>
    public WriteSet Retain(Transaction transaction)
    {
        if (_open.TryGetValue(transaction, out var known) && known.TryRetain())
        {
            return known;
        }

        var writes = newWriteSet();
        writes.TryRetain();

        // An enlistment would force a two-phase commit. This event fires after the commit and before
        // the scope's Dispose returns, or at once if the transaction is already over.
        _open[transaction] = writes;
        transaction.TransactionCompleted += (_, completed) =>
        {
            _open.TryRemove(KeyValuePair.Create(transaction, writes));
            var outcome = completed.Transaction!.TransactionInformation;
            if (MayLandLater(outcome))
            {
                writes.RetainThroughQuarantine();
            }

            var confirmed = outcome.Status == TransactionStatus.Aborted ? null : writes.TellPeers();
            writes.Release();
            if (confirmed is not null)
            {
                waitForPeers(confirmed);
            }
        };
        return writes;
    }

    // A distributed transaction reports its commit before the databases have applied it.
    private static bool MayLandLater(TransactionInformation outcome) =>
        outcome.Status == TransactionStatus.InDoubt
        || (outcome.Status == TransactionStatus.Committed && outcome.DistributedIdentifier != Guid.Empty);
}
