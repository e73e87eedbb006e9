using System.Diagnostics.CodeAnalysis;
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
                _started.Add(Load(Type.GetType("Bullpen.Disk.DiskModule, Bullpen.Disk"), "Bullpen.Disk", "Disk:Directory", cache));
            }

            if (cache.Options is { Enabled: true, WatchDatabase: true })
            {
                _started.Add(new WatchModule(cache));
            }

            if (cache.Options.Redis.IsSet)
            {
                var module = Type.GetType("Bullpen.Redis.RedisModule, Bullpen.Redis");
                _started.Add(Load(module, "Bullpen.Redis", "Redis:ConnectionString", cache));
            }

            _started.Add(new SoleCacheCheck(cache));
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

    // Callers spell out the type's name, since that is how the trimmer knows to keep its package.
    private static CacheModule Load(
        [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicConstructors)] Type? module,
        string package,
        string setting,
        CacheCore cache)
    {
        if (module is null)
        {
            throw new CacheSetupException(
                $"{setting} is set, but the application does not reference the package {package}. Add it, in the same version as Bullpen.");
        }

        return (CacheModule)module.GetConstructors()[0].Invoke(BindingFlags.DoNotWrapExceptions, null, [cache], null);
    }
}
