using Bullpen.Coherence;
using Bullpen.Redis.Membership;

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

    /// <summary>Its beat has stood still for so long that its lease is over.</summary>
    public bool IsSilent => cache.Clock.Now - _beatSince >= Timing.LeaseWait;

    public static NodeHold Describe(IReadOnlyCollection<ulong> holds) =>
        holds.Count == 0 ? NodeHold.None : holds.Contains<ulong>(Stamps.Everything) ? NodeHold.Everything : NodeHold.Tables;

    public void Apply(NodeRow row)
    {
        _beatSince = row.Beat == Row.Beat ? _beatSince : cache.Clock.Now;
        Row = row;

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
        Mode = IsSilent || HasLeft ? NodeMode.Lapsed : Row.Mode,
        Lease = TimeSpan.FromMilliseconds(Math.Max(0, _beatSince + Timing.Lease - cache.Clock.Now)),
        Lag = Pulse.Lag,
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
