using System.Data;
using System.Data.Common;
using System.Transactions;
using Bullpen.Contracts;
using Bullpen.Databases;
using Bullpen.Storage;
using IsolationLevel = System.Transactions.IsolationLevel;

namespace Bullpen.EntityFramework.Session;

/// <summary>Decides whether a context may hit and fill, from its connection, its database session and its transaction.</summary>
internal static class ReadRules
{
    private static readonly HiddenMember<int?> VolatileParticipants = new("_internalTransaction._phase1Volatiles._volatileEnlistmentCount");
    private static readonly HiddenMember<int?> EarlyParticipants = new("_internalTransaction._phase0Volatiles._volatileEnlistmentCount");
    private static readonly HiddenMember<object> DurableParticipant = new("_internalTransaction._durableEnlistment");

    public static ReadAccess Decide(CacheSession session, ReadProgress progress)
    {
        var destination = session.CurrentDestination();
        var connection = session.Connection.DbConnection;
        var hasTransaction = session.Connection.CurrentTransaction is not null;
        var transaction = hasTransaction ? session.Transaction : null;
        var state = transaction?.DbSession ?? destination.Pool.StateOf(connection);
        var scope = destination.Scope.Under(state.TenantSettings);
        var isOpen = connection.State != ConnectionState.Closed;
        if (WhyNoHits(session, scope, state, isOpen ? connection : null) is { } refusal)
        {
            return ReadAccess.Refused(scope, refusal);
        }

        var noFill = WhyNoFills(session.Profile, destination, isOpen ? connection : null, progress);
        if (hasTransaction)
        {
            return InOwnTransaction(session.Profile, transaction, scope, noFill);
        }

        if (session.AmbientTransaction is { } ambient)
        {
            return InAmbientTransaction(session, ambient, scope, isOpen ? connection : null);
        }

        if (isOpen && WhyInUnseenTransaction(session.Profile, connection, progress) is { } unseen)
        {
            return ReadAccess.Refused(scope, unseen);
        }

        var isConnected = isOpen || progress.HasResult;
        var mayBeDirty = isConnected && session.Profile.PoolKeepsIsolation && destination.Pool.MayReadUncommitted(connection);
        mayBeDirty |= isOpen && session.Profile.StartsAtReadUncommitted(connection);
        return new ReadAccess(scope, NoFill: mayBeDirty ? Reasons.LeakedIsolation : noFill);
    }

    private static string? WhyNoHits(CacheSession session, Scope scope, DbSessionState state, DbConnection? open)
    {
        if (scope.Database is null)
        {
            return Reasons.UnnamedDatabase;
        }

        if (state.WhyNotShared(hasTenant: scope.Tenant is not null) is { } changed)
        {
            var namesSetting = changed is Reasons.UnknownSession or Reasons.ChangedPool;
            var isSettingOfUse = session.Profile.Sql.RoutinesCanChangeSession && !session.Options.RoutinesKeepSession;
            return namesSetting && !isSettingOfUse ? Reasons.SessionChangedBySql : changed;
        }

        if (open is not null && session.Profile.HasFailedTransaction(open))
        {
            return Reasons.FailedTransaction;
        }

        return session.Cache.WhyNoHits(scope.Database);
    }

    private static string? WhyNoFills(DatabaseProfile profile, Destination destination, DbConnection? open, ReadProgress progress)
    {
        if (destination.IsReplica || (open is not null && profile.IsOnStandby(open)))
        {
            return Reasons.Replica;
        }

        var ownResults = progress.HasResult ? 1 : 0;
        return open is not null && profile.CountPinningReaders(open) > ownResults ? Reasons.PinnedSnapshot : null;
    }

    private static ReadAccess InOwnTransaction(DatabaseProfile profile, TransactionState? transaction, Scope scope, string? noFill)
    {
        if (transaction is not { IsReadCommitted: true })
        {
            return ReadAccess.Refused(scope, IsolationReason(profile));
        }

        if (transaction.IsShared())
        {
            return ReadAccess.Refused(scope, Reasons.SharedTransaction);
        }

        // Triggers can carry a write to tables that nobody named, so after its first write a transaction fills nothing.
        noFill = transaction.HasWritten ? Reasons.TransactionMayHaveWritten : noFill;
        return new ReadAccess(scope, null, noFill, InTransaction: true, transaction.Writes);
    }

    // Any code may open a connection in a scope and write, so it hits only until the first connection has enlisted.
    private static ReadAccess InAmbientTransaction(CacheSession session, Transaction ambient, Scope scope, DbConnection? open)
    {
        var isReadCommitted =
            ambient is { IsolationLevel: IsolationLevel.ReadCommitted, TransactionInformation.Status: TransactionStatus.Active };
        if (!isReadCommitted || !session.Profile.HasReadCommitted)
        {
            return ReadAccess.Refused(scope, IsolationReason(session.Profile));
        }

        return open is null && IsUnused(ambient)
            ? new ReadAccess(scope, null, Reasons.TransactionMayHaveWritten, InTransaction: true)
            : ReadAccess.Refused(scope, Reasons.SharedTransaction);
    }

    private static string IsolationReason(DatabaseProfile profile) =>
        profile.HasReadCommitted ? Reasons.Isolation : Reasons.NoReadCommitted;

    // Should the runtime rename one of these members, every scope counts as used.
    private static bool IsUnused(Transaction ambient) =>
        ambient.PromoterType == Guid.Empty
        && VolatileParticipants.Of(ambient) == 0
        && EarlyParticipants.Of(ambient) == 0
        && DurableParticipant.IsOn(ambient)
        && DurableParticipant.Of(ambient) is null;

    private static string? WhyInUnseenTransaction(DatabaseProfile profile, DbConnection open, ReadProgress progress) =>
        profile.IsInTransaction(open) switch
        {
            true => Reasons.UnseenTransaction,
            null when !progress.OpenedConnection => Reasons.UnknownTransaction,
            _ => null,
        };
}
