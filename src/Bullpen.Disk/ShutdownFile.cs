using Microsoft.Extensions.Logging;

namespace Bullpen.Disk;

/// <summary>Writes the record of a shutdown, and withdraws it if a write to the database follows, whichever comes first.</summary>
internal sealed class ShutdownFile(DiskFolder folder, ILogger logger)
{
    // A writer takes it while holding locks that exporting the stamps needs, so it is never held over that export.
    private readonly Lock _gate = new();
    private bool _isWithdrawn;

    public void Write(Shutdown record)
    {
        lock (_gate)
        {
            if (!_isWithdrawn)
            {
                folder.WriteShutdown(record.ToBytes());
            }
        }
    }

    /// <summary>For a context that has outlived the services. It locks its cells before its write lands, so this runs first.</summary>
    public void Withdraw()
    {
        lock (_gate)
        {
            if (_isWithdrawn)
            {
                return;
            }

            _isWithdrawn = true;
            try
            {
                folder.TakeShutdown(maxBytes: 0);
                DiskLog.NotSaved(logger, "a write followed the shutdown");
            }
            catch (Exception exception) when (DiskFolder.IsFault(exception))
            {
                DiskLog.NotWithdrawn(logger, folder.FullPath, exception);
            }
        }
    }
}
