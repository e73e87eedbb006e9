using Bullpen.Redis.Membership;

namespace Bullpen.Redis.Cluster;

// Why a clean stop empties nobody
//
// A vanishing row empties the others for the sake of the commits that its node never told. A node
// that lets no write begin any more, has no write open or waiting, and owes no hold, has none of those.
// It says so in a last row, its farewell, and whoever has applied that row keeps its entries when it goes.
//
// A node that misses the farewell empties itself as before, and so does release 1.0.0, which does
// not know the word. So the wait until all have seen it is only for their warmth.
internal sealed partial class Node
{
    private bool _isStopped;
    private bool _owesWrite;

    /// <summary>Stops serving and tells the others not to wait for it. The task ends once its own writes so far are settled.</summary>
    public Task Leave() => Locked(() =>
    {
        _lease.Leave();
        _peers.Keys.ToList().ForEach(peer => Post(peer, new Message.Leaving(Id)));
        return Task.WhenAll(_waiters.Values.Select(waiter => waiter.Task));
    });

    /// <summary>From now on it serves and confirms nothing.</summary>
    public void Stop() => Locked(() =>
    {
        _owesWrite |= _waiters.Count > 0 || (_holds.Has(this) && !IsInForce(OwnHolds.Everything));
        _isStopped = true;
        _lease.Leave();
        End(_ => true, Stopped);
    });

    /// <summary>
    /// The last row, to be written and then deleted. Null if the node still owes the others a write: its row must then
    /// stand for a lease, so that each of them sees it vanish. Call it after <see cref="Stop"/>, having found no write open.
    /// </summary>
    /// <param name="quarantine">
    /// A commit that Bullpen did not see is announced again after this time, in case it landed late. That will never
    /// come now, so the row holds the tables of such commits, and its going invalidates them.
    /// </param>
    public NodeRow? Farewell(TimeSpan quarantine) => Locked(() =>
    {
        if (!_isStopped || _owesWrite)
        {
            return null;
        }

        _lastBeat = Beats.Next(_stamps.Now, _clock.Now);
        ulong[] holds = [.. _holds.BeginRenewal().Union(_holds.RetiredWithin(quarantine))];
        return new NodeRow(Id, _name, _lastBeat, NodeRow.Stopped, holds);
    });

    /// <summary>Whether every node that may serve has applied this beat. It asks those that have not to renew.</summary>
    public bool IsSeenByAll(long beat) => Locked(() =>
    {
        var behind = Listening.Where(peer => peer.HasSeen < beat).ToList();
        behind.ForEach(peer => Post(peer.Row.Id, new Message.Ping(Id, peer.Pulse.Ping(), peer.Row.Beat, beat)));
        return behind.Count == 0;
    });

    private static UnconfirmedWriteException Stopped() => new(new ObjectDisposedException(nameof(Bullpen)));
}
