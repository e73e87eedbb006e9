using Microsoft.Extensions.Logging;

namespace Bullpen.Runtime;

internal static partial class CensusLog
{
    [LoggerMessage(160, LogLevel.Warning, "A census failed. For ten minutes its query takes none, and is invalidated by more writes.")]
    public static partial void Failed(ILogger logger, Exception exception);
}
