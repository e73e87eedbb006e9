using Bullpen.Coherence;
using Bullpen.Redis.Membership;
using Bullpen.Runtime;

namespace Bullpen.Redis.Cluster;

/// <summary>Another listed node, and the locks that its holds keep here. The node's lock guards it.</summary>
internal sealed class Peer(NodeRow first, CacheCore cache)
{
    private readonly Dictionary<ulong, int[]> _locked = [];
    private long _beatSince = cache.Clock.Now;

    /// <summary>As last applied.</summary>
    public NodeRow Row { get; private set; } = first;

    public Pulse Pulse { get; } = new(cache.Time);

    /// <summary>This node's last beat that it is known to have applied.</summary>
    public long HasSeen { get; set; }

    /// <summary>The beat of its own that it waits for this node to apply, if any. It may have asked before it was listed.</summary>
    public long? Wants { get; set; } = 0;

    public bool IsOwedNews => Row.Beat >= Wants;

    public bool HasLeft { get; set; }

    /// <summary>Its lease was over before this node last read its row. It is as good as unlisted, but for its holds, though a fence may keep the row.</summary>
    public bool HasLapsed { get; private set; }

    public bool MayServe => !HasLeft && !HasLapsed;

    public static NodeHold Describe(IReadOnlyCollection<ulong> holds) =>
        holds.Count == 0 ? NodeHold.None : holds.Contains<ulong>(Stamps.Everything) ? NodeHold.Everything : NodeHold.Tables;

    /// <param name="row">Its row.</param>
    /// <param name="notedAt">A time before the row was read, which may be long ago by now.</param>
    public void Apply(NodeRow row, long notedAt)
    {
        _beatSince = row.Beat == Row.Beat ? _beatSince : cache.Clock.Now;
        var hasLapsed = notedAt - _beatSince >= Timing.LeaseWait;

        // It may have committed something that it never told. So too if its row has come and gone unseen.
        if ((hasLapsed && !HasLapsed) || row.Since != Row.Since)
        {
            cache.Stamps.Invalidate(Stamps.Everything);
        }

        (Row, HasLapsed) = (row, hasLapsed);

        // Locking comes first, so that a hold that changes its form leaves no gap.
        foreach (var name in row.Holds.Where(name => !_locked.ContainsKey(name)))
        {
            Array.ForEach(_locked[name] = [.. cache.Stamps.Names.CellsFor(name)], cache.Stamps.Lock);
        }

        Unlock([.. _locked.Keys.Except(row.Holds)]);
    }

    /// <summary>Its row is gone. It may have committed something that it never told.</summary>
    public void Vanish()
    {
        cache.Stamps.Invalidate(Stamps.Everything);
        Unlock([.. _locked.Keys]);
    }

    public NodeInfo Describe() => new()
    {
        Name = Row.Name,
        Mode = MayServe && cache.Clock.Now - _beatSince < Timing.Lease ? Row.Mode : NodeMode.Lapsed,
        Lease = TimeSpan.FromMilliseconds(Math.Max(0, _beatSince + Timing.Lease - cache.Clock.Now)),
        Lag = MayServe ? Pulse.Lag : null,
        Hold = Describe(Row.Holds),
    };

    private void Unlock(ulong[] names)
    {
        foreach (var name in names)
        {
            _locked.Remove(name, out var cells);
            var time = cache.Stamps.Advance();
            Array.ForEach(cells!, cell => cache.Stamps.MarkWritten(cell, time, unlock: true));
        }
    }
}
