using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Session;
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

    public Task<int> ExecuteAsync(IEnumerable<ModificationCommandBatch> commandBatches, IRelationalConnection connection, CancellationToken cancellationToken = default) =>
        ExecuteAsync(commandBatches, connection, async: true, cancellationToken).AsTask();

    // Each batch is described just before it runs, when it has the keys that earlier batches generated.
    private static IEnumerable<ModificationCommandBatch> Described(IEnumerable<ModificationCommandBatch> batches, PendingWrite scope, Refills refills, SaveCounts? counts, ModelPolicy model)
    {
        foreach (var batch in batches)
        {
            foreach (var command in batch.ModificationCommands)
            {
                SavedRows.Describe(command, scope.Tables, model);
                scope.CallsProcedure |= command.StoreStoredProcedure is not null;
                refills.Note(command);
                counts?.Note(command);
            }

            yield return batch;
        }
    }

    private async ValueTask<int> ExecuteAsync(IEnumerable<ModificationCommandBatch> batches, IRelationalConnection connection, bool async, CancellationToken cancellationToken)
    {
        var context = connection.Context;
        var session = CacheSession.For(context);
        var model = session?.Model ?? policies.For(context.Model);
        if (model.HasWriteRules)
        {
            WriteRules.Check(model, context.GetService<IStateManager>());
        }

        if (session is null)
        {
            return async ? await inner.ExecuteAsync(batches, connection, cancellationToken).ConfigureAwait(false) : inner.Execute(batches, connection);
        }

        var (scope, outer) = (new PendingWrite(session, connection), session.Save);
        var refills = scope.Transaction?.Refills ?? new Refills(session);
        var counts = session.Meter.IsCounting ? new SaveCounts(session) : null;
        int saved;
        Exception? failure = null;
        session.Save = scope;
        try
        {
            batches = Described(batches, scope, refills, counts, model);
            saved = async ? await inner.ExecuteAsync(batches, connection, cancellationToken).ConfigureAwait(false) : inner.Execute(batches, connection);
            refills.ReadKeys();
        }
        catch (Exception exception)
        {
            failure = exception;
            throw;
        }
        finally
        {
            session.Save = outer;
            scope.Transaction?.NoteOwnTraffic();
            counts?.Report(failure);
            await scope.EndAsync(failure, async).ConfigureAwait(false);
        }

        if (scope.CommitsItself)
        {
            await refills.RunAsync(async, cancellationToken).ConfigureAwait(false);
        }

        return saved;
    }
}
