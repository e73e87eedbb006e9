using Bullpen.Redis.Membership;

namespace Bullpen.Redis.Cluster;

// A node's side of a renewal: the row that it writes, and what it concludes from the rows that it reads.
internal sealed partial class Node
{
    private long? _listedSince;
    private long? _noTableSince;

    /// <summary>Renewals never overlap, and each ends in one of the three calls below.</summary>
    public Renewal BeginRenewal() => Locked(() =>
    {
        var now = _clock.Now;
        _lastBeat = Beats.Next(_stamps.Now, now);
        return new Renewal(now, new NodeRow(Id, _name, _lastBeat, _lease.Mode, _holds.BeginRenewal()));
    });

    /// <summary>Applies the rows, read after this node's own was committed. Returns those that are due to be deleted.</summary>
    public List<NodeRow> Renewed(Renewal renewal, IReadOnlyList<NodeRow> rows) => Locked(() =>
    {
        // A row that someone removed by hand has let writers pass this node by, just as a lapse would have.
        var since = rows.FirstOrDefault(row => row.Id == Id)?.Since;
        var hadLapsed = !_lease.IsLive || since is null || since != _listedSince;
        var mode = _lease.Mode;
        _listedSince = since;
        _noTableSince = null;
        _lastFailure = null;
        ApplyRows(rows.Where(row => row.Id != Id).ToDictionary(row => row.Id), renewal.NotedAt);
        Beats.Read(rows);
        _holds.Renewed(renewal.Row.Holds, renewal.Row.Beat, hadLapsed);
        _lease.Renew(renewal.NotedAt, hadLapsed, _peers.Values.Any(peer => Peer.Describe(peer.Row.Holds) == NodeHold.Everything));
        if (_lease.Mode != mode)
        {
            Log.ModeChanged(_logger, _name, _lease.Mode);
        }

        var awaited = _holds.AwaitedBeat;
        foreach (var peer in Listening.Where(peer => peer.IsOwedNews || peer.HasSeen < awaited))
        {
            Ping(peer);
        }

        ConfirmWaiters();
        return _peers.Values.Where(peer => peer.HasLapsed).Select(peer => peer.Row).ToList();
    });

    /// <summary>
    /// Without the table no node gains a lease, and whoever finds it later empties itself. So a migration's writes need
    /// not wait.
    /// </summary>
    public void FoundNoTable(Renewal renewal, Exception cause) => Locked(() =>
    {
        _noTableSince ??= _clock.Now;
        _lastFailure = cause;
        if (!_lease.WasEverLive || _clock.Now - _noTableSince >= Timing.LeaseWait)
        {
            End(waiter => waiter.Beat < renewal.Row.Beat, null);
        }
    });

    public void RenewalFailed(Exception cause) => Locked(() =>
    {
        _noTableSince = null;
        _lastFailure = cause;
    });

    private void ApplyRows(Dictionary<long, NodeRow> rows, long notedAt)
    {
        foreach (var (id, row) in rows)
        {
            if (!_peers.TryGetValue(id, out var peer))
            {
                _peers[id] = peer = new Peer(row, _stamps, _clock, _time);
                Log.NodeListed(_logger, row.Name);
            }

            peer.Apply(row, notedAt);
        }

        foreach (var (id, peer) in _peers.Where(listed => !rows.ContainsKey(listed.Key)).ToList())
        {
            peer.Vanish();
            _peers.Remove(id);
            if (peer.Row.HasStopped)
            {
                Log.NodeStopped(_logger, peer.Row.Name);
            }
            else
            {
                Log.NodeGone(_logger, peer.Row.Name);
            }
        }
    }
}

/// <summary>A renewal under way: the time noted first, and the row to write.</summary>
internal sealed record Renewal(long NotedAt, NodeRow Row);
