using System.Reflection;
using Bullpen.Runtime;
using Bullpen.Watching;

namespace Bullpen.Hosting;

/// <summary>
/// Starts the modules that the settings ask for. Those in other packages are found by name, so that a setting alone switches them on.
/// </summary>
internal sealed class CacheModules : IDisposable
{
    private readonly List<CacheModule> _started = [];

    public CacheModules(CacheCore cache)
    {
        try
        {
            // First, so that it restores the stamps before any module uses them, and saves them after the last has stopped.
            if (cache.Options.Disk.IsSet)
            {
                _started.Add(Load("Bullpen.Disk", "DiskModule", "Disk:Directory", cache));
            }

            if (cache.Options is { Enabled: true, WatchDatabase: true })
            {
                _started.Add(new WatchModule(cache));
            }

            if (cache.Options.Redis.IsSet)
            {
                _started.Add(Load("Bullpen.Redis", "RedisModule", "Redis:ConnectionString", cache));
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public IReadOnlyList<CacheModule> All => _started;

    /// <summary>In reverse, so that each module outlives those that were started on top of it.</summary>
    public void Dispose()
    {
        for (; _started.Count > 0; _started.RemoveAt(_started.Count - 1))
        {
            _started[^1].Dispose();
        }
    }

    private static CacheModule Load(string package, string module, string setting, params object?[] arguments)
    {
        var type = Type.GetType($"{package}.{module}, {package}")
            ?? throw new CacheSetupException(
                $"{setting} is set, but the application does not reference the package {package}. Add it, in the same version as Bullpen.");
        return (CacheModule)type.GetConstructors()[0].Invoke(BindingFlags.DoNotWrapExceptions, null, arguments, null);
    }
}
