using System.Collections.Concurrent;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.Storage;

/// <summary>A shared tier without a server, for testing what the read path does with one. Its proof is the cache's own clocks.</summary>
internal sealed class LocalSharedTier(CacheCore cache) : ISharedTier
{
    private int _gets;

    public ConcurrentDictionary<string, (byte[] Entry, TimeSpan TimeToLive)> Entries { get; } = new();

    public int Gets => _gets;

    public int Puts { get; private set; }

    /// <summary>Runs at the start of each call, with its name.</summary>
    public Func<string, CancellationToken, Task> Before { get; set; } = (_, _) => Task.CompletedTask;

    public static LocalSharedTier AttachTo(IServiceProvider services)
    {
        var cache = services.GetRequiredService<CacheCore>();
        var tier = new LocalSharedTier(cache);
        (cache.Regions.Shared, cache.Options.Defaults.Shared) = (tier, true);
        cache.Regions.All.ToList().ForEach(region => cache.Regions.Change(region, new() { Shared = true }));
        return tier;
    }

    public byte[] Prove()
    {
        Before(nameof(Prove), default).GetAwaiter().GetResult();
        return [.. BitConverter.GetBytes(cache.Stamps.Now), .. BitConverter.GetBytes(cache.Clock.Now)];
    }

    public ReadMoment? Accept(ReadOnlySpan<byte> proof)
    {
        Before(nameof(Accept), default).GetAwaiter().GetResult();
        return new(BitConverter.ToUInt64(proof), BitConverter.ToInt64(proof[8..]));
    }

    public async ValueTask<byte[]> GetAsync(byte[] name, bool async, CancellationToken cancellationToken)
    {
        Interlocked.Increment(ref _gets);
        await Before(nameof(GetAsync), cancellationToken).ConfigureAwait(false);
        return Entries.GetValueOrDefault(Convert.ToHexString(name)).Entry;
    }

    public void Put(byte[] name, byte[] entry, TimeSpan timeToLive)
    {
        Before(nameof(Put), default).GetAwaiter().GetResult();
        Entries[Convert.ToHexString(name)] = (entry, timeToLive);
        Puts++;
    }
}
