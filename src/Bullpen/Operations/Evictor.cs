using Bullpen.Coherence;
using Bullpen.EntityFramework.Hooks;

namespace Bullpen.Operations;

/// <summary>Carries out an eviction as a write, on every node.</summary>
internal sealed class Evictor(ApplicationContexts contexts)
{
    /// <summary>Returns once no node serves what was evicted.</summary>
    public T Run<T>(Func<Eviction, T> evict)
    {
        var cache = contexts.Link.Cache;
        if (cache.Cluster is not null)
        {
            // An eviction may come before any request, and must name the same databases as the other nodes do.
            contexts.MeetDatabases();
        }

        var writes = cache.NewWriteSet();
        writes.Writer = Writer.Eviction;
        T result;
        Task? confirmed;
        try
        {
            result = evict(new Eviction(writes, cache.Databases));
            confirmed = writes.TellPeers();
        }
        finally
        {
            writes.Release();
        }

        confirmed?.GetAwaiter().GetResult();
        return result;
    }

    /// <inheritdoc cref="Run{T}"/>
    public void Run(Action<Eviction> evict) => Run(eviction =>
    {
        evict(eviction);
        return true;
    });
}
