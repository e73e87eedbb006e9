using Microsoft.Extensions.Logging;

namespace Bullpen.Disk;

/// <summary>What the disk tier logs, beside the failures of a region's store.</summary>
internal static partial class DiskLog
{
    [LoggerMessage(300, LogLevel.Information, "The disk tier starts warm, with {Entries} entries")]
    public static partial void Warm(ILogger logger, long entries);

    [LoggerMessage(301, LogLevel.Information, "The disk tier starts empty, because {Reason}")]
    public static partial void Empty(ILogger logger, string reason);

    [LoggerMessage(302, LogLevel.Warning,
        "The disk tier cannot use the folder {Folder}, which another process may hold. Regions stay in memory until it can")]
    public static partial void NoFolder(ILogger logger, string folder, Exception exception);

    [LoggerMessage(303, LogLevel.Warning, "The disk tier will start empty next time, because {Reason}")]
    public static partial void NotSaved(ILogger logger, string reason, Exception? exception = null);

    [LoggerMessage(304, LogLevel.Warning, "Entries leave memory faster than the disk takes them, so some are dropped")]
    public static partial void Behind(ILogger logger);

    [LoggerMessage(305, LogLevel.Error,
        "A write followed the shutdown, and the disk tier's files no longer say so. Empty the folder {Folder} before the next start")]
    public static partial void NotWithdrawn(ILogger logger, string folder, Exception exception);

    [LoggerMessage(306, LogLevel.Error,
        "Disk:OnlyWriter is set, but this run's writes cannot be recorded in {Folder}. "
        + "Unless the tier starts there before this process ends, empty that folder before the next start")]
    public static partial void WritesUnrecorded(ILogger logger, string folder);
}
