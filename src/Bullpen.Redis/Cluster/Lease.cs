using Bullpen.Coherence;

namespace Bullpen.Redis.Cluster;

/// <summary>This node's own lease, and the permit to hit that follows from it. The node's lock guards it.</summary>
internal sealed class Lease(Stamps stamps, Clock clock)
{
    private const string NoLease = "This node has no lease: it cannot renew its row in the membership table.";
    private const string Joining = "This node has just joined the others, and waits until they all know of it.";
    private const string Held = "Another node holds everything, because some node does not answer it through Redis.";
    private const string Left = "This node is stopping.";

    private long _endsAt = long.MinValue;
    private long? _warmAt;
    private bool _isHeld;
    private bool _hasLeft;

    public Permit Permit { get; } = new(clock, NoLease);

    public bool IsLive => clock.Now < _endsAt;

    public bool WasEverLive => _endsAt != long.MinValue;

    public TimeSpan Remaining => TimeSpan.FromMilliseconds(IsLive ? _endsAt - clock.Now : 0);

    public NodeMode Mode
    {
        get
        {
            if (!IsLive || _hasLeft)
            {
                return NodeMode.Lapsed;
            }

            if (_warmAt is not null)
            {
                return NodeMode.Joining;
            }

            return _isHeld ? NodeMode.Held : NodeMode.Serving;
        }
    }

    private string Refusal => Mode switch
    {
        _ when _hasLeft => Left,
        NodeMode.Joining => Joining,
        NodeMode.Held => Held,
        _ => NoLease,
    };

    /// <summary>Call it last in a renewal, once the rows are applied.</summary>
    /// <param name="notedAt">The time before this node's row was written.</param>
    /// <param name="hadLapsed">Whether the lease ran out before the rows came.</param>
    /// <param name="isHeld">Whether another node holds everything.</param>
    public void Renew(long notedAt, bool hadLapsed, bool isHeld)
    {
        if (hadLapsed)
        {
            // Writers whose lease predates this row do not wait for this node, and their writes may still return.
            _warmAt = clock.Now + Timing.LeaseWait;
        }
        else if (clock.Now >= _warmAt)
        {
            stamps.Invalidate(Writer.NodeLeft, Stamps.Everything);
            _warmAt = null;
        }

        _endsAt = notedAt + Timing.Lease;
        _isHeld = isHeld;
        if (Mode == NodeMode.Serving)
        {
            Permit.Grant(_endsAt, NoLease);
        }
        else
        {
            Permit.Revoke(Refusal);
        }
    }

    /// <summary>Stops hits for good. The lease goes on, for the writes still to be confirmed.</summary>
    public void Leave()
    {
        _hasLeft = true;
        Permit.Revoke(Left);
    }
}
