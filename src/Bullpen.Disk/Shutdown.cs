using System.IO.Hashing;
using System.Text.Json;
using Bullpen.Coherence;
using Bullpen.Runtime;

namespace Bullpen.Disk;

/// <summary>What a clean shutdown leaves beside the regions' files. Without it they mean nothing.</summary>
/// <param name="Lineage">The <see cref="Disk.Lineage.Id"/> of their entries.</param>
/// <param name="Milliseconds">The lineage's time at the shutdown.</param>
/// <param name="WallTime">The wall clock then.</param>
/// <param name="Uptime">The <see cref="Clock"/> then.</param>
/// <param name="OnlyWriter">Whether that run was declared the only writer.</param>
/// <param name="Positions">How far the watcher had marked each database's changes.</param>
/// <param name="Origins">The models and databases that the entries were read with.</param>
/// <param name="Regions">The files.</param>
/// <param name="Stamps">What had been written.</param>
internal sealed record Shutdown(
    long Lineage, long Milliseconds, DateTimeOffset WallTime, long Uptime, bool OnlyWriter, Dictionary<string, string> Positions, string[] Origins, KeptRegion[] Regions, StampSnapshot Stamps)
{
    public const int MaxBytes = 256 * 1024 * 1024;

    private const int ChecksumBytes = sizeof(ulong);

    // Another build may name or number its cells otherwise.
    private static readonly byte[] Header = [RegionFile.Version, .. typeof(Stamps).Module.ModuleVersionId.ToByteArray()];

    /// <summary>Null, with the reason, if the bytes are not a whole record of this build.</summary>
    public static Shutdown? Read(byte[]? bytes, out string? whyNot)
    {
        whyNot = bytes is null ? "the last run left no record of a clean shutdown"
            : bytes.Length < ChecksumBytes || !XxHash3.Hash(bytes.AsSpan(ChecksumBytes)).AsSpan().SequenceEqual(bytes.AsSpan(0, ChecksumBytes))
                ? "the record of the last shutdown is damaged, or open to other users"
            : !bytes.AsSpan(ChecksumBytes).StartsWith(Header) ? "its files were written by another version of Bullpen"
            : null;
        return whyNot is null ? JsonSerializer.Deserialize<Shutdown>(bytes.AsSpan(ChecksumBytes + Header.Length)) : null;
    }

    /// <summary>Why this run cannot know what was written since any shutdown, or null.</summary>
    public static string? WhyNoRestart(BullpenOptions options) =>
        options.Redis.IsSet ? "a node that joins a cluster empties itself"
        : !options.WatchDatabase && !options.Disk.OnlyWriter ? "neither WatchDatabase nor Disk:OnlyWriter is set, so what is written while the process is down is not known"
        : null;

    public byte[] ToBytes()
    {
        byte[] body = [.. Header, .. JsonSerializer.SerializeToUtf8Bytes(this)];
        return [.. XxHash3.Hash(body), .. body];
    }

    /// <summary>Why this run cannot go on from here, or null.</summary>
    public string? WhyNotResume(CacheCore cache) =>
        cache.Options.WatchDatabase && Positions.Count == 0 ? "the last run did not watch the database"
        : !cache.Options.WatchDatabase && !OnlyWriter ? "the last run was not declared the only writer"
        : cache.Time.GetUtcNow() < WallTime ? "the clock has gone back since the last shutdown, so the entries' ages are not known"
        : Stamps.Cells.Count(name => name >= Coherence.Stamps.Count) > CellNames.OwnCells / 2 ? "the runs before it wrote so many tables and labels that their names must be forgotten"
        : null;

    /// <summary>Takes over the stamps and the time. The machine's uptime cannot be set back, and after a reboot it only errs short.</summary>
    public Lineage Resume(CacheCore cache)
    {
        Stamps.Import(cache.Stamps, cache.Databases);
        if (cache.Options.WatchDatabase)
        {
            cache.Stamps.Invalidate(Stamps.Databases.Except(Positions.Keys, StringComparer.OrdinalIgnoreCase).Select(unwatched => cache.Databases[unwatched].Whole));
        }

        var downtime = Math.Max((long)(cache.Time.GetUtcNow() - WallTime).TotalMilliseconds, cache.Clock.Now - Uptime);
        return new Lineage(cache, Lineage, Milliseconds + downtime);
    }
}

/// <summary>A region's file, and what it holds.</summary>
internal sealed record KeptRegion(string Name, RegionKind Kind, long Entries, long Bytes);
