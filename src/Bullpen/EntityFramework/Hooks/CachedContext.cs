using Bullpen.Databases;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Session;
using Bullpen.EntityFramework.Writes;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>Where the hooks find their context's session, and what one hook has handed to the next.</summary>
internal sealed class CachedContext : IResettableService, IDisposable
{
    private readonly CacheSession? _session;
    private ContextWrites? _writes;

    public CachedContext(ICurrentDbContext current, IDbContextOptions options, DatabaseProfile profile, QueryCompilers compilers)
    {
        if (options.FindExtension<BullpenExtension>() is { Contexts.Link.Cache.IsActive: true } extension)
        {
            _session = new CacheSession(current.Context, extension.Contexts.Link, extension.Options, options, profile, compilers);
        }
    }

    /// <summary>
    /// Null if the context does not use Bullpen, or the cache is disabled and alone. <see cref="For"/> returns no such one.
    /// </summary>
    public CacheSession Session => _session!;

    public ContextWrites Writes => _writes ??= new ContextWrites(Session);

    /// <summary>From a caller of the cache's own to the first query that EF runs for it.</summary>
    public HandOff<ReadRequest> Request { get; } = new();

    /// <summary>From a query that asks EF for its next result to the commands that EF runs for that.</summary>
    public HandOff<QueryRun> Run => field ??= new();

    public static CachedContext? For(DbContext context) =>
        context.GetInfrastructure().GetService<CachedContext>() is { _session: not null } cached ? cached : null;

    public void ResetState()
    {
        _writes?.End();
        _session?.End();
    }

    public Task ResetStateAsync(CancellationToken cancellationToken = default)
    {
        ResetState();
        return Task.CompletedTask;
    }

    public void Dispose() => ResetState();
}
