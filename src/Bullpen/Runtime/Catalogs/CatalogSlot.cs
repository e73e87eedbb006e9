using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.Databases;

namespace Bullpen.Runtime;

/// <summary>What the cache knows of the catalog behind one connection string.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "Nobody asks the semaphore for its wait handle.")]
internal sealed class CatalogSlot(CatalogReader reader, DatabaseCells database)
{
    private volatile CatalogReading? _reading;

    public CatalogReader Reader { get; } = reader;

    public DatabaseCells Database { get; set; } = database;

    /// <summary>Lets one reader in at a time. Whoever takes it has an open connection already, so it never waits for a pool.</summary>
    public SemaphoreSlim Gate { get; } = new(1);

    /// <summary>Null until the first read.</summary>
    public CatalogReading? Reading
    {
        get => _reading;
        set => _reading = value;
    }

    /// <summary>Makes a connection that no context has. Null where none can lead to the same database.</summary>
    public Func<DbConnection>? Connect { get; set; }

    /// <summary>In <see cref="Clock"/> milliseconds, as the other times are.</summary>
    public long UsedAt { get; set; }

    /// <summary>How many reads in a row have failed for a cause that may pass.</summary>
    public int Failures { get; set; }

    public long RetryAt { get; set; } = long.MinValue;

    /// <summary>When a connection of the cache's own may be tried again.</summary>
    public long ReconnectAt { get; set; } = long.MinValue;

    public bool HasWarned { get; set; }
}

/// <summary>One read of a catalog, or the last check that it still holds.</summary>
/// <param name="Held">What was read.</param>
/// <param name="Version">Its version. Null if it could not be read.</param>
/// <param name="Stamp">The logical time noted before.</param>
/// <param name="CheckedAt">The same in <see cref="Clock"/> milliseconds.</param>
/// <param name="IsCallers">It came by a context's connection, and so under any role that the application takes as that opens.</param>
internal sealed record CatalogReading(HeldCatalog Held, CatalogVersion? Version, ulong Stamp, long CheckedAt, bool IsCallers);
