using System.Data.Common;
using Bullpen.Redis.Cluster;
using Bullpen.Redis.Databases;
using Microsoft.Extensions.Logging;

namespace Bullpen.Redis.Membership;

/// <summary>Renews a node's lease on a thread of its own, so that a starved thread pool does not cost the lease.</summary>
internal sealed class Heartbeat(Node node, ILogger logger) : IDisposable
{
    // Messages to a node that is listed before it listens would stall the writers.
    private const int MaxWaitForRedis = 1000;
    private const int PauseAfterFailure = 10;

    private readonly AutoResetEvent _wake = new(false);
    private readonly TaskCompletionSource _mayJoin = new();
    private volatile bool _isStopping;
    private Thread? _thread;
    private bool _hasRenewed;
    private bool _isFailing;

    public void Start(Dialect dialect, Func<DbConnection> connect, Departure departure)
    {
        // Started without the caller's context, whose ambient transaction would otherwise take in the connection.
        _thread = new Thread(() => Run(dialect, connect, departure)) { IsBackground = true, Name = "Bullpen lease" };
        _thread.UnsafeStart();
    }

    /// <summary>The node listens now, or Redis has been found to be away.</summary>
    public void MayJoin() => _mayJoin.TrySetResult();

    public void RenewSoon() => _wake.Set();

    /// <summary>One renewal, and the deletion of the rows that it shows to be silent.</summary>
    public void Renew(MembershipTable table)
    {
        var renewal = node.BeginRenewal();
        _hasRenewed = true;
        try
        {
            foreach (var silent in node.Renewed(renewal, table.Renew(renewal.Row)))
            {
                if (table.TryDelete(silent.Id, silent.Beat))
                {
                    RenewSoon();
                }
            }

            _isFailing = false;
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            if (exception is DbException error && table.Dialect.IsMissing(error, node.HasEverJoined))
            {
                node.FoundNoTable(renewal, exception);
            }
            else
            {
                node.RenewalFailed(exception);
            }

            Log.RenewalFailed(logger, _isFailing ? LogLevel.Debug : LogLevel.Warning, exception.Message);
            _isFailing = true;
        }
    }

    /// <summary>
    /// Stops the node and deletes its row, if the database answers in time. The event is left to its finalizer, since a
    /// late message may still set it.
    /// </summary>
    public void Dispose()
    {
        node.Stop();
        _isStopping = true;
        MayJoin();
        _wake.Set();
        _thread?.Join(Timing.Lease + Departure.MaxWait);
    }

    private void Run(Dialect dialect, Func<DbConnection> connect, Departure departure)
    {
        using var table = new MembershipTable(dialect, connect);
        _mayJoin.Task.Wait(MaxWaitForRedis);
        while (!_isStopping)
        {
            var began = Environment.TickCount64;
            Renew(table);
            Thread.Sleep(_isFailing ? PauseAfterFailure : 0);
            _wake.WaitOne((int)Math.Clamp(began + Timing.Beat - Environment.TickCount64, 0, Timing.Beat));
        }

        try
        {
            if (_hasRenewed)
            {
                departure.Depart(table);
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // The others delete the row once its lease is over.
        }
    }
}
