using System.Collections.Concurrent;
using Microsoft.Extensions.Caching.Memory;

namespace Bullpen.EntityFramework.Planning;

/// <summary>The trees of one EF service provider. They lie in EF's own cache of queries, so that clearing that forgets them too.</summary>
internal sealed class KnownTrees(IMemoryCache compiledQueries)
{
    // EF keeps about as many compiled queries.
    private const int MaxTrees = 1024;

    // More than this differ only in a literal that the hash leaves out, and searching them would cost what it saves.
    private const int MaxAlike = 32;

    private Table? Current => compiledQueries.TryGetValue(this, out var table) ? (Table?)table : null;

    /// <summary>Null if it is new. <paramref name="hasRoom"/> then says whether it is worth learning.</summary>
    public KnownTree? Find(TreeOutline outline, object options, out bool hasRoom)
    {
        hasRoom = true;
        if (Current is not { } table || !table.ByHash.TryGetValue(outline.Hash, out var alike))
        {
            return null;
        }

        foreach (var known in alike)
        {
            if (known.Fits(outline, options))
            {
                return known;
            }
        }

        hasRoom = alike.Length < MaxAlike;
        return null;
    }

    public void Add(int hash, KnownTree tree)
    {
        var table = Current;
        if (table is null || Interlocked.Increment(ref table.Count) > MaxTrees)
        {
            table = compiledQueries.Set(this, new Table(), new MemoryCacheEntryOptions { Size = 1 });
        }

        table.ByHash.AddOrUpdate(hash, [tree], (_, alike) => [.. alike, tree]);
    }

    private sealed class Table
    {
        public int Count;

        public ConcurrentDictionary<int, KnownTree[]> ByHash { get; } = new();
    }
}
