using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Writes;

/// <summary>
/// Retains a transaction's writes until it ends. A rollback to a savepoint keeps its locks, which costs only misses.
/// Once the application has the driver's transaction it can commit unseen, so from then on every cell is locked, and
/// <see cref="UnseenCommits"/> retains the writes.
/// </summary>
internal sealed class TransactionWrites(CacheSession session, TransactionState state, DbTransaction transaction)
{
    private bool _retainsWrites;
    private bool _isGuarded;

    public TransactionState State { get; } = state;

    /// <summary>For the cache's own commands; taking it this way does not expose it.</summary>
    public DbTransaction DriverTransaction { get; } = transaction;

    public Refills Refills { get; } = new(session);

    /// <summary>Set just before EF takes the driver's transaction for a command, which does not expose it.</summary>
    public bool ExpectsCommand { get; set; }

    /// <summary>The driver's transaction, for EF's next command or else for the application.</summary>
    public DbTransaction HandOut()
    {
        if (!ExpectsCommand)
        {
            Expose();
        }

        ExpectsCommand = false;
        TrackIfExposed();
        return DriverTransaction;
    }

    /// <summary>The transaction's set, retained for the caller.</summary>
    public WriteSet Retain()
    {
        if (State.Writes?.TryRetain() != true)
        {
            State.Writes = session.Cache.NewWriteSet();
            _retainsWrites = State.Writes.TryRetain();
        }

        return State.Writes;
    }

    /// <summary>From now on it may commit unseen, so the other nodes must first be ready for what it has written.</summary>
    public void Expose()
    {
        State.IsExposed = true;
        if (!_isGuarded && State.Writes is { } writes && writes.TryRetain())
        {
            try
            {
                TrackIfExposed();
                Synchronous.Wait(UnseenCommitGuard.RaiseAsync(session, writes, DriverTransaction, async: false));
            }
            finally
            {
                writes.Release();
            }
        }

        // Each later write raises the guard for itself.
        _isGuarded = true;
    }

    public void TrackIfExposed()
    {
        if (State.IsExposed && State.Writes is { } writes && writes.TryRetain())
        {
            writes.LockAll();
            var connection = session.Connection.DbConnection;

            // Where the database ends and begins transactions by itself, the driver's object says nothing of them.
            var hasEnded = session.Profile.Sql.CommitsImplicitly
                ? TransactionEnds.OfAny(connection, session.Profile)
                : TransactionEnds.Of(DriverTransaction);
            session.Cache.UnseenCommits.Track(writes, hasEnded, TransactionEnds.ByBreak(connection, session.Profile));
            ReleaseOwnShare();
            writes.Release();
        }
    }

    /// <summary>Returns once no node serves what the transaction has replaced.</summary>
    public async ValueTask CommitAsync(Func<Task> commit, bool async, CancellationToken cancellationToken)
    {
        // Retained here too, or a poll could release the set between a failed commit and its quarantine.
        var writes = State.Writes?.TryRetain() == true ? State.Writes : null;
        var fills = State.TakeFillsForCommit();
        Task? confirmed;
        try
        {
            writes?.LockForCommit();
            await commit().ConfigureAwait(false);
            confirmed = writes?.TellPeers();
            Ended();
            session.Meter.Count(TotalEvent.Commit);
        }
        catch (Exception exception) when (!PendingWrite.IsSettled(exception, session.Profile))
        {
            writes?.RetainThroughQuarantine();

            // The caller may find that it landed, and go on. Failing to tell the others must not hide the cause.
            var told = writes?.TellPeers(hasFailed: true)?.ContinueWith(static _ => { }, TaskScheduler.Default);
            await Synchronous.WaitAsync(told, async).ConfigureAwait(false);
            throw;
        }
        finally
        {
            writes?.Release();
        }

        await Synchronous.WaitAsync(confirmed, async).ConfigureAwait(false);
        State.Store(fills);
        await Refills.RunAsync(async, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>It has committed or rolled back through EF.</summary>
    public void Ended()
    {
        if (State.IsExposed && State.Writes is not null)
        {
            session.Cache.UnseenCommits.Forget(State.Writes);
        }

        ReleaseOwnShare();
    }

    public void Disposed()
    {
        ReleaseOwnShare();
        session.Cache.UnseenCommits.Poll();
    }

    private void ReleaseOwnShare()
    {
        if (_retainsWrites)
        {
            _retainsWrites = false;
            State.Writes!.Release();
        }
    }
}
