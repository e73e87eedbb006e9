using System.IO.Hashing;
using System.Text.Json;
using System.Text.Json.Serialization;
using Bullpen.Coherence;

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
    long Lineage,
    long Milliseconds,
    DateTimeOffset WallTime,
    long Uptime,
    bool OnlyWriter,
    Dictionary<string, string> Positions,
    string[] Origins,
    KeptRegion[] Regions,
    StampSnapshot Stamps)
{
    public const int MaxBytes = 256 * 1024 * 1024;

    private const int ChecksumBytes = sizeof(ulong);

    // Another build may name or number its cells otherwise.
    private static readonly byte[] Header = [RegionFile.Version, .. typeof(Stamps).Module.ModuleVersionId.ToByteArray()];

    /// <summary>Null, with the reason, if the bytes are not a whole record of this build.</summary>
    public static Shutdown? Read(byte[]? bytes, out string? whyNot)
    {
        whyNot = WhyUnreadable(bytes);
        return whyNot is null
            ? JsonSerializer.Deserialize(bytes.AsSpan(ChecksumBytes + Header.Length), ShutdownJson.Default.Shutdown)
            : null;
    }

    /// <summary>Why this run cannot know what was written since any shutdown, or null.</summary>
    public static string? WhyNoRestart(BullpenOptions options)
    {
        if (options.Redis.IsSet)
        {
            return "a node that joins a cluster empties itself";
        }

        if (!options.WatchDatabase && !options.Disk.OnlyWriter)
        {
            return "neither WatchDatabase nor Disk:OnlyWriter is set, so what is written while the process is down is not known";
        }

        return null;
    }

    public byte[] ToBytes()
    {
        byte[] body = [.. Header, .. JsonSerializer.SerializeToUtf8Bytes(this, ShutdownJson.Default.Shutdown)];
        return [.. XxHash3.Hash(body), .. body];
    }

    /// <summary>Why this run cannot go on from here, or null.</summary>
    public string? WhyNotResume(BullpenOptions options, TimeProvider time)
    {
        if (options.WatchDatabase && Positions.Count == 0)
        {
            return "the last run did not watch the database";
        }

        if (!options.WatchDatabase && !OnlyWriter)
        {
            return "the last run was not declared the only writer";
        }

        if (time.GetUtcNow() < WallTime)
        {
            return "the clock has gone back since the last shutdown, so the entries' ages are not known";
        }

        if (Stamps.Cells.Count(name => name >= Coherence.Stamps.Count) > CellNames.OwnCells / 2)
        {
            return "the runs before it wrote so many tables and labels that their names must be forgotten";
        }

        return null;
    }

    /// <summary>
    /// With a watcher, a database that has no position is invalidated, since what was written to it meanwhile is not
    /// known.
    /// </summary>
    public void RestoreStamps(Stamps stamps, KnownDatabases databases, bool isWatching)
    {
        Stamps.Import(stamps, databases);
        if (isWatching)
        {
            var unwatched = Stamps.Databases.Except(Positions.Keys, StringComparer.OrdinalIgnoreCase);
            stamps.Invalidate(unwatched.Select(name => databases[name].Whole));
        }
    }

    /// <summary>
    /// The lineage's time, with the downtime added by whichever clock shows more. The wall clock can be set back.
    /// The machine's uptime cannot, but shows too little after a reboot.
    /// </summary>
    public long MillisecondsNow(TimeProvider time, Clock clock) =>
        Milliseconds + Math.Max((long)(time.GetUtcNow() - WallTime).TotalMilliseconds, clock.Now - Uptime);

    private static bool HasValidChecksum(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= ChecksumBytes && XxHash3.Hash(bytes[ChecksumBytes..]).AsSpan().SequenceEqual(bytes[..ChecksumBytes]);

    private static string? WhyUnreadable(byte[]? bytes)
    {
        if (bytes is null)
        {
            return "the last run left no record of a clean shutdown";
        }

        if (!HasValidChecksum(bytes))
        {
            return "the record of the last shutdown is damaged, or open to other users";
        }

        return bytes.AsSpan(ChecksumBytes).StartsWith(Header) ? null : "its files were written by another version of Bullpen";
    }
}

/// <summary>A region's file, and what it holds.</summary>
internal sealed record KeptRegion(string Name, RegionKind Kind, long Entries, long Bytes);

[JsonSerializable(typeof(Shutdown))]
internal sealed partial class ShutdownJson : JsonSerializerContext;
