using Bullpen.EntityFramework;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen;

/// <summary>Tells the cache what raw SQL does, and prepares the database for it.</summary>
public static partial class BullpenDatabaseFacadeExtensions
{
    /// <summary>
    /// Until the result is disposed, raw SQL on this context that may write is taken to write these
    /// tables only, and what the model cascades to. Undeclared, it invalidates its whole database.
    /// </summary>
    public static IDisposable DeclareWrites(this DatabaseFacade database, params string[] tables)
    {
        ArgumentNullException.ThrowIfNull(database);
        var names = Annotations.BareNames(tables);
        var session = CacheSession.For(((IDatabaseFacadeDependenciesAccessor)database).Context);
        var declaration = new Declaration(session, session?.DeclaredWrites);
        session?.DeclaredWrites = [.. session.DeclaredWrites ?? [], .. names];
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
        if (context.GetService<IDbContextOptions>().FindExtension<BullpenExtension>() is null)
        {
            throw new CacheSetupException($"'{context.GetType().Name}' does not use the cache, so there is nothing to install. Call UseBullpen in its options.");
        }

        var session = CacheSession.For(context);
        session?.CurrentScope();
        foreach (var module in session?.Catalog.Modules ?? [])
        {
            await module.InstallAsync(context, cancellationToken).ConfigureAwait(false);
        }
    }

    private sealed class Declaration(CacheSession? session, string[]? outer) : IDisposable
    {
        private CacheSession? _session = session;

        public void Dispose()
        {
            _session?.DeclaredWrites = outer;
            _session = null;
        }
    }
}
