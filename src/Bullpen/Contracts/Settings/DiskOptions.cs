namespace Bullpen;

/// <summary>Where regions overflow to. It needs the package <c>Bullpen.Disk</c>.</summary>
public sealed class DiskOptions
{
    /// <summary>A folder for this process alone, made if it is missing. Setting it starts the disk tier.</summary>
    public string? Directory { get; set; }

    /// <summary>
    /// Entries outlive a clean shutdown, if what was written meanwhile is known. When false, the default, each start
    /// is empty.
    /// </summary>
    public bool Restartable { get; set; }

    /// <summary>
    /// Declares that nothing writes to the database while this process is down, so that a restart needs no watcher to
    /// be warm.
    /// </summary>
    public bool OnlyWriter { get; set; }

    internal bool IsSet => !string.IsNullOrWhiteSpace(Directory);
}
