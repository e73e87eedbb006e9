using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.EntityFramework.Writes;

/// <summary>Lets one test body take the sync or the async path.</summary>
internal static class TransactionSteps
{
    public static async Task<IDbContextTransaction> BeginAsync(this DbContext db, bool async) =>
        async ? await db.Database.BeginTransactionAsync() : db.Database.BeginTransaction();

    public static Task FinishAsync(this IDbContextTransaction transaction, bool async) => Either(async, () => transaction.CommitAsync(), transaction.Commit);

    public static async Task Either(bool async, Func<Task> asynchronous, Action synchronous)
    {
        if (async)
        {
            await asynchronous();
        }
        else
        {
            synchronous();
        }
    }

    public static int LockedCells<TContext>(this CacheHost<TContext> host)
        where TContext : DbContext => host.Services.GetRequiredService<CacheCore>().Stamps.LockedCells;
}
