using Microsoft.Extensions.Logging;

namespace Bullpen.Storage;

/// <summary>What the regions log.</summary>
internal static partial class StorageLog
{
    [LoggerMessage(EventId = 3, Message = "The store of region {Region} failed, which costs only misses")]
    public static partial void StoreFailed(ILogger logger, LogLevel level, string region, Exception exception);

    [LoggerMessage(EventId = 4, Message = "A cache listener threw")]
    public static partial void ListenerFailed(ILogger logger, LogLevel level, Exception exception);
}
