namespace Bullpen.Disk;

/// <summary>The models and databases that the tier's entries were read with, in this run and in those that it resumed.</summary>
internal sealed class KnownOrigins
{
    private const int MaxRemembered = 4096;

    // The cache lists only so many databases, and those that are no longer used must not take every place.
    private const int MaxCarriedDatabases = 256;

    // A request takes it, so it is never held over I/O.
    private readonly Lock _gate = new();
    private readonly HashSet<string> _origins = [];
    private readonly HashSet<string> _databases = new(StringComparer.OrdinalIgnoreCase);
    private bool _hasMet;

    public void Restore(Shutdown last)
    {
        lock (_gate)
        {
            _origins.UnionWith(last.Origins);
            _databases.UnionWith(last.Stamps.Databases.Take(MaxCarriedDatabases));
        }
    }

    /// <summary>True if this is the run's first origin and the earlier runs had only others, which are then forgotten.</summary>
    public bool Meet(string origin, string database)
    {
        lock (_gate)
        {
            var replacesEarlier = !_hasMet && _origins.Count > 0 && !_origins.Contains(origin);
            _hasMet = true;
            if (replacesEarlier)
            {
                _origins.Clear();
            }

            if (_origins.Count < MaxRemembered)
            {
                _origins.Add(origin);
            }

            if (_databases.Count < MaxRemembered)
            {
                _databases.Add(database);
            }

            return replacesEarlier;
        }
    }

    public (string[] Origins, string[] Databases) ToArrays()
    {
        lock (_gate)
        {
            return ([.. _origins], [.. _databases]);
        }
    }
}
