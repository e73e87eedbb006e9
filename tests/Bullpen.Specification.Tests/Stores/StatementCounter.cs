using System.Data.Common;
using Bullpen.Specification.Tests.Runner;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace Bullpen.Specification.Tests.Stores;

/// <summary>Tells the running pass what reaches the database, so that the hit share owes nothing to the cache's own counters.</summary>
internal sealed class StatementCounter(CachedStore store) : DbCommandInterceptor, ISaveChangesInterceptor
{
    public override DbCommand CommandInitialized(CommandEndEventData eventData, DbCommand result)
    {
        Pass.Current?.Note(store, eventData.CommandSource is CommandSource.LinqQuery or CommandSource.FromSqlQuery, result.Transaction is not null);
        return result;
    }

    public InterceptionResult<int> SavingChanges(DbContextEventData eventData, InterceptionResult<int> result) =>
        Pass.Current?.Kind == PassKind.Filling ? throw new InvalidOperationException("The filling run ends at the first save.") : result;

    public ValueTask<InterceptionResult<int>> SavingChangesAsync(DbContextEventData eventData, InterceptionResult<int> result, CancellationToken cancellationToken = default) =>
        new(SavingChanges(eventData, result));
}
