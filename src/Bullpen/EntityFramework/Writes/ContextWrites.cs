using System.Data.Common;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;

namespace Bullpen.EntityFramework.Writes;

/// <summary>The writes that one context is in the middle of.</summary>
internal sealed class ContextWrites(CacheSession session)
{
    private TransactionWrites? _lastTransaction;

    public CacheSession Session { get; } = session;

    /// <summary>The save under way, whose commands are already described.</summary>
    public HandOff<PendingWrite> Save { get; } = new();

    /// <summary>The calls of <c>DeclareWrites</c> that have not ended.</summary>
    public List<WriteDeclaration> Declarations { get; } = [];

    /// <summary>The writes of the context's transaction, if it has one.</summary>
    public TransactionWrites? Transaction => _lastTransaction is { } last && last.State == Session.Transaction ? last : null;

    public TransactionWrites BeginTransaction(Guid id, DbTransaction transaction, bool isOwned)
    {
        var state = Session.BeginTransaction(id, transaction, isOwned);
        state.BelongsToSave = Save.Current is not null;
        _lastTransaction = new TransactionWrites(Session, state, transaction);
        return _lastTransaction;
    }

    /// <summary>If the connection may be in a transaction that EF does not know, tells when that has ended.</summary>
    public Func<bool>? EndOfUnseenTransaction() =>
        Session.Connection.CurrentTransaction is null
            ? TransactionEnds.OnConnection(Session.Connection.DbConnection, Session.Profile)
            : null;

    /// <summary>The context has been disposed or returned to its pool.</summary>
    public void End()
    {
        while (Declarations is [.., var declaration])
        {
            declaration.EndWithContext();
        }

        _lastTransaction = null;
    }
}
