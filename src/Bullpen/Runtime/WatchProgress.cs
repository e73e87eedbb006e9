namespace Bullpen.Runtime;

/// <summary>
/// How far each database's outside writes have been marked, as opaque text by the database's name. The disk tier keeps that
/// across a restart and the watcher goes on from it, and neither needs to know the other.
/// </summary>
internal sealed class WatchProgress
{
    private Func<Dictionary<string, string>>? _read;

    /// <summary>What an earlier run left. Set before the watcher starts.</summary>
    public Dictionary<string, string> Restored { get; set; } = [];

    /// <summary>Read it once the watcher has stopped, and before deciding which entries are still current.</summary>
    public Dictionary<string, string> Current => _read?.Invoke() ?? Restored;

    public void ReadFrom(Func<Dictionary<string, string>> watcher) => _read = watcher;
}
