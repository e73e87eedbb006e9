namespace Bullpen;

/// <summary>How a query's timeout is counted. In every mode a write ends the entry, and a full region may evict it.</summary>
public enum CacheExpirationMode
{
    /// <summary>From when the database was read.</summary>
    Absolute,

    /// <summary>From the latest hit.</summary>
    Sliding,

    /// <summary>Not at all: the timeout is ignored.</summary>
    NeverRemove,
}
