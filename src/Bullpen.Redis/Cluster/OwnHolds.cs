using Bullpen.Coherence;

namespace Bullpen.Redis.Cluster;

/// <summary>
/// The cells that this node keeps the others from serving, and since when its row has said so. The node's lock guards
/// it.
/// </summary>
internal sealed class OwnHolds(Clock clock)
{
    public static readonly ulong[] Everything = [Stamps.Everything];

    // Every node reads every row twice a second.
    private const int MaxCells = 1024;

    private readonly Dictionary<object, HashSet<ulong>> _byOwner = [];
    private readonly Dictionary<ulong, int> _owners = [];
    private readonly Dictionary<ulong, (long Beat, long At)> _written = [];
    private readonly Dictionary<ulong, long> _retiredAt = [];

    /// <summary>What the row holds, as far as this node knows.</summary>
    public IReadOnlyCollection<ulong> Written => _written.Keys;

    /// <summary>The beat that others must apply for every hold to be in force at once; zero if time has seen to that.</summary>
    public long AwaitedBeat => _written.Values.Where(hold => !HasRipened(hold.At)).Select(hold => hold.Beat).DefaultIfEmpty().Max();

    public bool Has(object owner) => _byOwner.ContainsKey(owner);

    /// <summary>Returns what the owner must wait for, which is everything if the cells cannot be held as they are.</summary>
    public ulong[] Take(object owner, ulong[] cells)
    {
        // Another node may give a name from the overflow zone a cell of its own at any time, which no lock would cover.
        var fits = !cells.Any(CellNames.IsOverflow) && _owners.Count + cells.Count(cell => !_owners.ContainsKey(cell)) <= MaxCells;
        var held = fits ? cells : Everything;
        _byOwner.TryAdd(owner, []);
        foreach (var cell in held)
        {
            if (_byOwner[owner].Add(cell))
            {
                _owners[cell] = _owners.GetValueOrDefault(cell) + 1;
            }
        }

        return held;
    }

    public void Release(object owner)
    {
        if (!_byOwner.Remove(owner, out var cells))
        {
            return;
        }

        foreach (var cell in cells)
        {
            _owners[cell]--;
            if (_owners[cell] == 0)
            {
                _owners.Remove(cell);
            }
        }
    }

    /// <summary>Releases a transaction's hold, and remembers when each of its cells was last held.</summary>
    public void Retire(object owner)
    {
        foreach (var cell in _byOwner.GetValueOrDefault(owner) ?? [])
        {
            var fits = _retiredAt.Count < MaxCells || _retiredAt.ContainsKey(cell);
            _retiredAt[fits ? cell : Stamps.Everything] = clock.Now;
        }

        Release(owner);
    }

    public IEnumerable<ulong> RetiredWithin(TimeSpan time) =>
        _retiredAt.Where(cell => clock.Now - cell.Value <= time.TotalMilliseconds).Select(cell => cell.Key);

    /// <summary>
    /// What the next row is to hold. The rest stops counting now, as that row may land whether or not its renewal
    /// succeeds.
    /// </summary>
    public ulong[] BeginRenewal()
    {
        foreach (var cell in _written.Keys.Except(_owners.Keys).ToList())
        {
            _written.Remove(cell);
        }

        return [.. _owners.Keys];
    }

    /// <param name="cells">What the row now holds.</param>
    /// <param name="beat">The row's beat.</param>
    /// <param name="hadLapsed">If so, the row may have been deleted meanwhile, and others may be serving without the holds.</param>
    public void Renewed(ulong[] cells, long beat, bool hadLapsed)
    {
        if (hadLapsed)
        {
            _written.Clear();
        }

        foreach (var cell in cells)
        {
            _written.TryAdd(cell, (beat, clock.Now));
        }
    }

    /// <summary>Whether no other node can be serving these cells, given a live lease.</summary>
    /// <param name="cells">Their names.</param>
    /// <param name="seenByAll">The last beat that every listed node has applied.</param>
    public bool AreInForce(ulong[] cells, long seenByAll) =>
        _written.Count > 0 && (IsInForce(Stamps.Everything, seenByAll) || cells.All(cell => IsInForce(cell, seenByAll)));

    private bool IsInForce(ulong cell, long seenByAll) =>
        _written.TryGetValue(cell, out var hold) && (seenByAll >= hold.Beat || HasRipened(hold.At));

    // By now each other node has read the row, or has no lease.
    private bool HasRipened(long writtenAt) => clock.Now - writtenAt >= Timing.LeaseWait;
}
