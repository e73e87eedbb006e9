using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;
using MySql.Data.MySqlClient;

namespace Bullpen.Proofs.Workload;

/// <summary>Reports each step between the cache and the driver to the context's actor. A hit takes none of them.</summary>
internal sealed class StepInterceptor : DbCommandInterceptor, IDbTransactionInterceptor
{
    public override DbCommand CommandInitialized(CommandEndEventData eventData, DbCommand result)
    {
        ActorOf(eventData)?.Loads += 1;
        return Reach(eventData, Step.BeforeCommand, result);
    }

    public override DbDataReader ReaderExecuted(DbCommand command, CommandExecutedEventData eventData, DbDataReader result)
    {
        try
        {
            return Reach(eventData, Step.AfterCommand, result);
        }
        catch (InjectedException) when (result is MySqlDataReader)
        {
            // EF never gets the reader, and this driver rolls nothing back while one is open.
            result.Dispose();
            throw;
        }
    }

    public override ValueTask<DbDataReader> ReaderExecutedAsync(
        DbCommand command, CommandExecutedEventData eventData, DbDataReader result, CancellationToken cancellationToken = default) =>
        new(ReaderExecuted(command, eventData, result));

    public override int NonQueryExecuted(DbCommand command, CommandExecutedEventData eventData, int result) => Reach(eventData, Step.AfterCommand, result);

    public override ValueTask<int> NonQueryExecutedAsync(DbCommand command, CommandExecutedEventData eventData, int result, CancellationToken cancellationToken = default) =>
        new(NonQueryExecuted(command, eventData, result));

    public override InterceptionResult DataReaderDisposing(DbCommand command, DataReaderDisposingEventData eventData, InterceptionResult result) =>
        Reach(eventData, Step.Between, result);

    public InterceptionResult TransactionCommitting(DbTransaction transaction, TransactionEventData eventData, InterceptionResult result)
    {
        ActorOf(eventData)?.Reach(Step.BeforeCommit, transaction);
        return result;
    }

    public ValueTask<InterceptionResult> TransactionCommittingAsync(
        DbTransaction transaction, TransactionEventData eventData, InterceptionResult result, CancellationToken cancellationToken = default) =>
        new(TransactionCommitting(transaction, eventData, result));

    public void TransactionCommitted(DbTransaction transaction, TransactionEndEventData eventData) => ActorOf(eventData)?.Reach(Step.AfterCommit);

    public Task TransactionCommittedAsync(DbTransaction transaction, TransactionEndEventData eventData, CancellationToken cancellationToken = default)
    {
        TransactionCommitted(transaction, eventData);
        return Task.CompletedTask;
    }

    public void TransactionRolledBack(DbTransaction transaction, TransactionEndEventData eventData) => ActorOf(eventData)?.Reach(Step.Between);

    private static Actor ActorOf(DbContextEventData eventData) => (eventData.Context as LeagueDb)?.Actor;

    private static T Reach<T>(DbContextEventData eventData, Step step, T result)
    {
        ActorOf(eventData)?.Reach(step);
        return result;
    }
}
