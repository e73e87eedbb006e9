using Bullpen.Databases;

namespace Bullpen.Runtime;

/// <summary>Keeps each distinct catalog once, however many databases have it, and drops the least recently used past a bound.</summary>
internal sealed class CatalogShelf(long maxBytes)
{
    private readonly Dictionary<string, HeldCatalog> _held = [];
    private readonly Lock _gate = new();

    public long Bytes { get; private set; }

    public HeldCatalog Hold(DatabaseCatalog catalog, long now)
    {
        lock (_gate)
        {
            if (_held.TryGetValue(catalog.Digest, out var known))
            {
                known.UsedAt = now;
                return known;
            }

            // Room is made first, so that a catalog larger than the bound is still kept, alone.
            while (_held.Count > 0 && Bytes + catalog.EstimatedBytes > maxBytes)
            {
                var oldest = _held.Values.MinBy(held => held.UsedAt)!;
                _held.Remove(oldest.Digest);
                Bytes -= oldest.Catalog!.EstimatedBytes;
                oldest.Catalog = null;
            }

            var added = new HeldCatalog(catalog) { UsedAt = now };
            _held[catalog.Digest] = added;
            Bytes += catalog.EstimatedBytes;
            return added;
        }
    }
}

/// <summary>A catalog on the shelf. Its digest outlives it, so that reading it again shows whether it has changed.</summary>
internal sealed class HeldCatalog(DatabaseCatalog catalog)
{
    public static readonly HeldCatalog None = new(DatabaseCatalog.None);

    public string Digest { get; } = catalog.IsRead ? catalog.Digest : "";

    /// <summary>Null once it has been dropped.</summary>
    public DatabaseCatalog? Catalog { get; set; } = catalog;

    public long UsedAt { get; set; }
}
