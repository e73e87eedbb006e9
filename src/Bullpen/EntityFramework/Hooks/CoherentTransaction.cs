using System.Data.Common;
using Bullpen.EntityFramework.Writes;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>Tells the session of each step of EF's transaction.</summary>
internal sealed class CoherentTransaction(
    RelationalTransaction inner,
    TransactionWrites writes,
    IRelationalConnection connection,
    IDiagnosticsLogger<DbLoggerCategory.Database.Transaction> logger,
    bool isOwned,
    ISqlGenerationHelper sql)
    : RelationalTransaction(connection, writes.DriverTransaction, inner.TransactionId, logger, isOwned, sql), IInfrastructure<DbTransaction>
{
    public TransactionWrites Writes { get; } = writes;

    public override bool SupportsSavepoints => inner.SupportsSavepoints;

    DbTransaction IInfrastructure<DbTransaction>.Instance => Writes.HandOut();

    public override void Commit() => Synchronous.Wait(Writes.CommitAsync(CommitInner, async: false, default));

    public override Task CommitAsync(CancellationToken cancellationToken = default) =>
        Writes.CommitAsync(() => inner.CommitAsync(cancellationToken), async: true, cancellationToken).AsTask();

    public override void Rollback()
    {
        Writes.State.BeforeRollback();
        inner.Rollback();
        Writes.Ended();
    }

    public override async Task RollbackAsync(CancellationToken cancellationToken = default)
    {
        Writes.State.BeforeRollback();
        await inner.RollbackAsync(cancellationToken).ConfigureAwait(false);
        Writes.Ended();
    }

    public override void CreateSavepoint(string name) => Send(() => inner.CreateSavepoint(name));

    public override Task CreateSavepointAsync(string name, CancellationToken cancellationToken = default) =>
        SendAsync(() => inner.CreateSavepointAsync(name, cancellationToken));

    public override void RollbackToSavepoint(string name)
    {
        Writes.State.BeforeRollbackToSavepoint();
        Send(() => inner.RollbackToSavepoint(name));
    }

    public override Task RollbackToSavepointAsync(string name, CancellationToken cancellationToken = default)
    {
        Writes.State.BeforeRollbackToSavepoint();
        return SendAsync(() => inner.RollbackToSavepointAsync(name, cancellationToken));
    }

    public override void ReleaseSavepoint(string name) => Send(() => inner.ReleaseSavepoint(name));

    public override Task ReleaseSavepointAsync(string name, CancellationToken cancellationToken = default) =>
        SendAsync(() => inner.ReleaseSavepointAsync(name, cancellationToken));

#pragma warning disable CA2215 // The inner transaction does all that the base class would.
    public override void Dispose()
    {
        try
        {
            Writes.State.BeforeRollback();
            inner.Dispose();
        }
        finally
        {
            Writes.Disposed();
        }
    }

    public override async ValueTask DisposeAsync()
    {
        try
        {
            Writes.State.BeforeRollback();
            await inner.DisposeAsync().ConfigureAwait(false);
        }
        finally
        {
            Writes.Disposed();
        }
    }
#pragma warning restore CA2215

    private Task CommitInner()
    {
        inner.Commit();
        return Task.CompletedTask;
    }

    private void Send(Action statement)
    {
        Writes.State.BeforeOwnStatement();
        statement();
        Writes.State.AfterOwnStatement();
    }

    private async Task SendAsync(Func<Task> statement)
    {
        Writes.State.BeforeOwnStatement();
        await statement().ConfigureAwait(false);
        Writes.State.AfterOwnStatement();
    }
}

/// <summary>The hook for transactions, since disposing one raises no callback.</summary>
internal sealed class CoherentTransactionFactory(IRelationalTransactionFactory inner, ISqlGenerationHelper sql)
    : IRelationalTransactionFactory
{
    public RelationalTransaction Create(
        IRelationalConnection connection,
        DbTransaction transaction,
        Guid transactionId,
        IDiagnosticsLogger<DbLoggerCategory.Database.Transaction> logger,
        bool transactionOwned)
    {
        var created = inner.Create(connection, transaction, transactionId, logger, transactionOwned);
        if (CachedContext.For(connection.Context) is not { } cached || cached.Session.Connection != connection)
        {
            return created;
        }

        cached.Session.Meter.Count(TotalEvent.Transaction);
        var writes = cached.Writes.BeginTransaction(created.TransactionId, transaction, transactionOwned);
        return new CoherentTransaction(created, writes, connection, logger, transactionOwned, sql);
    }
}
