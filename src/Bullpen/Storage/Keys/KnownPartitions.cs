namespace Bullpen.Storage;

/// <summary>
/// Remembers the scopes and shapes under which a region stores look-ups, while they are few, so
/// that finding a key in all of them takes some probes instead of a scan.
/// </summary>
internal sealed class KnownPartitions
{
    /// <summary>Marks the text of a shape whose keys end in query-filter values, which cannot be guessed.</summary>
    public const char OpenEnded = '+';

    private const int Capacity = 16;

    private readonly Lock _gate = new();
    private volatile (Scope Scope, Shape Shape)[]? _known = [];

    public void Note(in CacheKey key)
    {
        var partition = (key.Scope, key.Shape);
        if (key.Shape.Subject is null || _known is not { } known || known.Contains(partition))
        {
            return;
        }

        lock (_gate)
        {
            if (_known is { } current && !current.Contains(partition))
            {
                _known = current.Length == Capacity || key.Shape.Text.EndsWith(OpenEnded) ? null : [.. current, partition];
            }
        }
    }

    /// <summary>Null when only a scan can tell.</summary>
    public IEnumerable<CacheKey>? KeysFor(string subject, KeyValues key) =>
        _known?.Where(known => known.Shape.Subject == subject).Select(known => new CacheKey(known.Scope, known.Shape, key));
}
