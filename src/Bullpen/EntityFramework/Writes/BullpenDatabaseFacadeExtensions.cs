using Bullpen.EntityFramework;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen;

/// <summary>Tells the cache what raw SQL does.</summary>
public static class BullpenDatabaseFacadeExtensions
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
