using Bullpen.Redis.Cluster;
using Bullpen.Runtime;
using Microsoft.Extensions.Logging;

namespace Bullpen.Redis.Membership;

/// <summary>Takes a stopped node's row out of the table. Node.Stopping.cs says why the others may then keep their entries.</summary>
internal sealed class Departure(Node node, CacheCore cache, ILogger logger)
{
    /// <summary>In milliseconds. Without Redis nobody answers, but each node reads the rows within a beat.</summary>
    public const int MaxWait = 2 * Timing.Beat;

    private const int PauseBetweenPings = 20;

    public void Depart(MembershipTable table)
    {
        if (SayFarewell(table) is not { } beat)
        {
            return;
        }

        var giveUpAt = Environment.TickCount64 + MaxWait;
        while (!node.IsSeenByAll(beat) && Environment.TickCount64 < giveUpAt)
        {
            Thread.Sleep(PauseBetweenPings);
        }

        table.TryDelete(node.Id, beat);
    }

    /// <summary>Writes the farewell, and returns its beat. Null if the node may still owe the others a write.</summary>
    public long? SayFarewell(MembershipTable table)
    {
        // In this order: a write that is no longer open has by then been confirmed, or been refused and so is owed.
        if (cache.OpenWrites.Close() || node.Farewell(cache.Options.Quarantine) is not { } row)
        {
            Log.StoppedWithWrites(logger);
            return null;
        }

        table.Renew(row);
        return row.Beat;
    }
}
