namespace Bullpen;

/// <summary>Which entry leaves a full region.</summary>
public enum EvictionPolicy
{
    /// <summary>The one least recently used.</summary>
    Lru,

    /// <summary>The one least often used. It keeps popular entries through a scan.</summary>
    Lfu,

    /// <summary>The one stored first.</summary>
    Fifo,
}
