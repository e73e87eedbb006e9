using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Writes;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.ChangeTracking.Internal;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>The hook around every save, also the one-statement kind that opens no transaction.</summary>
internal sealed class CoherentBatchExecutor(IBatchExecutor inner, ModelPolicies policies) : IBatchExecutor
{
    public int Execute(IEnumerable<ModificationCommandBatch> commandBatches, IRelationalConnection connection) =>
        Synchronous.Result(ExecuteAsync(commandBatches, connection, async: false, default));

    public Task<int> ExecuteAsync(
        IEnumerable<ModificationCommandBatch> commandBatches,
        IRelationalConnection connection,
        CancellationToken cancellationToken = default) =>
        ExecuteAsync(commandBatches, connection, async: true, cancellationToken).AsTask();

    // Each batch is described just before it runs, when it has the keys that earlier batches generated.
    private static IEnumerable<ModificationCommandBatch> Described(
        IEnumerable<ModificationCommandBatch> batches, PendingWrite write, SavedRows rows, Refills refills, SaveCounts? counts)
    {
        foreach (var batch in batches)
        {
            foreach (var command in batch.ModificationCommands)
            {
                rows.Describe(command);
                write.CallsProcedure |= command.StoreStoredProcedure is not null;
                refills.Note(command);
                counts?.Note(command);
            }

            yield return batch;
        }
    }

    private async ValueTask<int> ExecuteAsync(
        IEnumerable<ModificationCommandBatch> batches, IRelationalConnection connection, bool async, CancellationToken cancellationToken)
    {
        var context = connection.Context;
        var cached = CachedContext.For(context);
        var session = cached?.Session;
        var model = session?.Model ?? policies.For(context.Model);
        if (model.HasWriteRules)
        {
            WriteRules.Check(model, context.GetService<IStateManager>());
        }

        if (session is null)
        {
            return async
                ? await inner.ExecuteAsync(batches, connection, cancellationToken).ConfigureAwait(false)
                : inner.Execute(batches, connection);
        }

        var write = new PendingWrite(cached!.Writes, connection);
        var refills = write.Transaction?.Refills ?? new Refills(session);
        var counts = session.Meter.IsCounting ? new SaveCounts(session) : null;
        var rows = new SavedRows(write.Tables, model, session.Cache.Stamps);
        int saved;
        Exception? failure = null;
        try
        {
            using var handOff = cached.Writes.Save.Pass(write);
            batches = Described(batches, write, rows, refills, counts);
            saved = async
                ? await inner.ExecuteAsync(batches, connection, cancellationToken).ConfigureAwait(false)
                : inner.Execute(batches, connection);
            refills.ReadKeys();
        }
        catch (Exception exception)
        {
            failure = exception;
            throw;
        }
        finally
        {
            rows.Finish(hasSucceeded: failure is null);
            write.Transaction?.State.AfterOwnStatement();
            counts?.Report(failure);
            await write.EndAsync(failure, async).ConfigureAwait(false);
        }

        if (write.CommitsItself)
        {
            await refills.RunAsync(async, cancellationToken).ConfigureAwait(false);
        }

        return saved;
    }
}
