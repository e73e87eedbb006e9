using System.Data;
using Bullpen.Databases;
using Bullpen.EntityFramework.Planning;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Session;

/// <summary>How a context comes by its database's catalog.</summary>
internal static class SessionCatalog
{
    /// <summary>
    /// The catalog to fill by, or null if none is current, when nothing may be stored. Ask after noting the entry's stamp.
    /// Where the catalog is turned off or cannot be read, the answer is one that knows nothing.
    /// </summary>
    public static CatalogView? CatalogOf(this CacheSession session, Scope scope) =>
        session.SlotOf(scope) is { } slot ? session.Cache.Catalogs.ViewOf(slot) : CatalogView.None;

    /// <summary>Whether the query that is about to be sent should be preceded by <see cref="ReadCatalogAsync"/>.</summary>
    public static bool IsCatalogDue(this CacheSession session)
    {
        // An interceptor may send a tenant's connection elsewhere as it opens, so only the open one says which catalog it is.
        var scope = session.CurrentScope();
        return session.SlotOf(scope) is { } slot && (scope.Tenant is not null || session.Cache.Catalogs.Refresher.IsDue(slot));
    }

    /// <summary>Reads the catalog on the context's open connection, if that is due and what the connection sees could be stored.</summary>
    public static async ValueTask ReadCatalogAsync(
        this CacheSession session, ReadProgress progress, bool async, CancellationToken cancellationToken)
    {
        var refresher = session.Cache.Catalogs.Refresher;
        var slot = session.SlotOf(session.CurrentScope());
        if (slot is null || !refresher.IsDue(slot) || session.BeginRead(progress).NoFill is not null)
        {
            return;
        }

        var transaction = session.Transaction;
        var connection = new CatalogConnection(session.Connection.DbConnection, transaction?.Driver, async, cancellationToken);
        try
        {
            await refresher.OnCallersConnectionAsync(slot, connection).ConfigureAwait(false);
        }
        finally
        {
            transaction?.AfterOwnStatement();
        }
    }

    /// <summary>The catalog for a read that may never reach the database, read on a connection of the cache's own if need be.</summary>
    public static async ValueTask<CatalogView?> FindCatalogAsync(
        this CacheSession session, Scope scope, bool async, CancellationToken cancellationToken)
    {
        if (session.CatalogOf(scope) is { } current)
        {
            return current;
        }

        // A context that holds a connection must not wait for a second, since the pool may have only one.
        var connection = session.Connection.DbConnection;
        if (connection.State == ConnectionState.Closed)
        {
            var readsAsync = async || session.Profile.IsAsyncOnly(connection);
            var reading = session.Cache.Catalogs.Refresher.AloneAsync(session.SlotOf(scope)!, connection, readsAsync, cancellationToken);
            await Synchronous.WaitAsync(reading, async).ConfigureAwait(false);
        }
        else
        {
            await session.ReadCatalogAsync(default, async, cancellationToken).ConfigureAwait(false);
        }

        return session.CatalogOf(scope);
    }

    /// <summary>Why the plan is sure to store nothing, so that it need neither look for an entry nor wait for another reader.</summary>
    public static string? WhyCatalogRefuses(this CacheSession session, QueryPlan plan)
    {
        if (!plan.Catalog.MayBeRefused(session.Options) || session.CurrentScope() is not { Database: not null } scope)
        {
            return null;
        }

        return !session.IsCatalogDue() && session.CatalogOf(scope) is { } catalog
            ? plan.Catalog.For(catalog, scope).Refusal(session.Options)
            : null;
    }

    /// <summary>Has the application warned if the database lacks one of the tables that it declares.</summary>
    public static void CheckDeclared(this CacheSession session, Scope scope, string[] tables)
    {
        if (session.SlotOf(scope) is { } slot)
        {
            session.Cache.Catalogs.CheckDeclared(slot, tables);
        }
    }

    private static CatalogSlot? SlotOf(this CacheSession session, Scope scope) => session.Cache.Catalogs.SlotOf(scope, session.Profile);
}
