using Bullpen.EntityFramework.Hooks;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Session;
using Bullpen.EntityFramework.Writes;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen;

/// <summary>Tells the cache what raw SQL does, and prepares the database for it.</summary>
public static partial class BullpenDatabaseFacadeExtensions
{
    /// <summary>
    /// Declares that these tables are written until the result is disposed: by raw SQL on this context, or by other code such as
    /// Dapper or a bulk copy. No node serves them until then, or until the context's transaction ends if that is later.
    /// Raw SQL is taken to write nothing else, where undeclared it would invalidate its whole database.
    /// </summary>
    public static IDisposable DeclareWrites(this DatabaseFacade database, params string[] tables)
    {
        ArgumentNullException.ThrowIfNull(database);
        var names = Annotations.BareNames(tables);
        if (CachedContext.For(((IDatabaseFacadeDependenciesAccessor)database).Context) is not { } cached)
        {
            return new NothingDeclared();
        }

        var declaration = new WriteDeclaration(cached.Writes, names);
        declaration.Begin();
        return declaration;
    }

    /// <summary>
    /// Makes or updates the database objects that the settings need, if any: the membership table for
    /// several nodes, the triggers for a watched database. Call it after migrating. It is safe to repeat.
    /// </summary>
    public static async Task InstallBullpenAsync(this DatabaseFacade database, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        var context = ((IDatabaseFacadeDependenciesAccessor)database).Context;
        if (context.GetService<IDbContextOptions>().FindExtension<BullpenExtension>() is not { } extension)
        {
            throw new CacheSetupException(
                $"'{context.GetType().Name}' does not use the cache, so there is nothing to install. Call UseBullpen in its options.");
        }

        if (CacheSession.For(context) is not { } session)
        {
            return;
        }

        session.CurrentScope();
        if (session.Cache.Options is { Enabled: true, WatchDatabase: true } && !session.Options.IsReplica)
        {
            // Models that share a table share its triggers, and must not take turns at rewriting them.
            extension.Contexts.MeetDatabases();
        }

        foreach (var module in extension.Modules)
        {
            await module.InstallAsync(context, cancellationToken).ConfigureAwait(false);
        }
    }

    private sealed class NothingDeclared : IDisposable
    {
        public void Dispose()
        {
        }
    }
}
