using Microsoft.EntityFrameworkCore;

namespace Bullpen.Runtime;

/// <summary>
/// A part of the cache that a setting switches on. It is made before any context uses the cache, and disposed with the services.
/// </summary>
internal abstract class CacheModule : IDisposable
{
    /// <summary>
    /// A context is about to use a scope for the first time, or again after it was forgotten. It runs
    /// inside a request, so it must not wait for I/O. It may throw <see cref="CacheSetupException"/>.
    /// </summary>
    public virtual void Meet(MetConnection met)
    {
    }

    /// <summary>
    /// Runs as the host starts, after meeting its registered contexts. Throws <see cref="CacheSetupException"/> for what is missing.
    /// </summary>
    public virtual Task CheckAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>Makes or updates its objects in the database. Safe to run again, and on several nodes at once.</summary>
    public virtual Task InstallAsync(DbContext context, CancellationToken cancellationToken) => Task.CompletedTask;

    public abstract void Dispose();
}
