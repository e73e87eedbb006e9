using Bullpen.Coherence;
using Bullpen.Redis.Membership;

namespace Bullpen.Redis.Cluster;

/// <summary>Another listed node, and the locks that its holds keep here. The node's lock guards it.</summary>
internal sealed class Peer(NodeRow first, Stamps stamps, Clock clock, TimeProvider time)
{
    private readonly Dictionary<ulong, int[]> _locked = [];
    private long _beatSince = clock.Now;

    /// <summary>As last applied.</summary>
    public NodeRow Row { get; private set; } = first;

    public Pulse Pulse { get; } = new(time);

    /// <summary>This node's last beat that it is known to have applied.</summary>
    public long HasSeen { get; set; }

    /// <summary>The beat of its own that it waits for this node to apply, if any. It may have asked before it was listed.</summary>
    public long? Wants { get; set; } = 0;

    public bool IsOwedNews => Row.Beat >= Wants;

    public bool HasLeft { get; set; }

    /// <summary>
    /// Its lease was over before this node last read its row. It is as good as unlisted, but for its holds, though a fence
    /// may keep the row.
    /// </summary>
    public bool HasLapsed { get; private set; }

    public bool MayServe => !HasLeft && !HasLapsed;

    public static NodeHold Describe(IReadOnlyCollection<ulong> holds)
    {
        if (holds.Count == 0)
        {
            return NodeHold.None;
        }

        return holds.Contains<ulong>(Stamps.Everything) ? NodeHold.Everything : NodeHold.Tables;
    }

    /// <param name="row">Its row.</param>
    /// <param name="notedAt">A time before the row was read, which may be long ago by now.</param>
    public void Apply(NodeRow row, long notedAt)
    {
        if (row.Beat != Row.Beat)
        {
            _beatSince = clock.Now;
        }

        var hasLapsed = notedAt - _beatSince >= Timing.LeaseWait;

        // A node that lapsed may have committed something that it never announced. So may one whose row was deleted and made again.
        if ((hasLapsed && !HasLapsed && !row.HasStopped) || row.Since != Row.Since)
        {
            stamps.Invalidate(Writer.NodeLeft, Stamps.Everything);
        }

        Row = row;
        HasLapsed = hasLapsed;
        HasLeft |= row.HasStopped;

        // Locking comes first, so that a hold that changes its form leaves no gap.
        foreach (var name in row.Holds.Where(name => !_locked.ContainsKey(name)))
        {
            _locked[name] = [.. stamps.Names.CellsFor(name)];
            foreach (var cell in _locked[name])
            {
                stamps.Lock(cell);
            }
        }

        Unlock([.. _locked.Keys.Except(row.Holds)]);
    }

    /// <summary>Its row is gone. Unless it stopped cleanly, it may have committed something that it never told.</summary>
    public void Vanish()
    {
        if (!Row.HasStopped)
        {
            stamps.Invalidate(Writer.NodeLeft, Stamps.Everything);
        }

        Unlock([.. _locked.Keys]);
    }

    public NodeInfo Describe() => new()
    {
        Name = Row.Name,
        Mode = MayServe && clock.Now - _beatSince < Timing.Lease ? Row.KnownMode : NodeMode.Lapsed,
        Lease = TimeSpan.FromMilliseconds(Math.Max(0, _beatSince + Timing.Lease - clock.Now)),
        Lag = MayServe ? Pulse.Lag : null,
        Hold = Describe(Row.Holds),
    };

    private void Unlock(ulong[] names)
    {
        foreach (var name in names)
        {
            _locked.Remove(name, out var cells);
            var writtenAt = stamps.Advance();
            foreach (var cell in cells!)
            {
                stamps.MarkWritten(cell, writtenAt, unlock: true, writer: WriterBehind(cell));
            }
        }
    }

    // A hold does not say what it is for, but its write is announced as it ends. Everything is held when some node does not answer.
    private Writer WriterBehind(int heldCell)
    {
        if (heldCell == Stamps.Everything)
        {
            return Writer.NodeLeft;
        }

        var node = stamps.Labels.NumberOfNode(Row.Name);
        var announced = stamps.LastWriterOf(heldCell);
        return announced.Node == node ? announced : Writer.Of(WriteKind.Unknown).On(node);
    }
}
