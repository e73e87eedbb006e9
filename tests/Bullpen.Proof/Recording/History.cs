namespace Bullpen.Proofs.Recording;

/// <param name="Number">Its place in its league's order.</param>
/// <param name="State">The league once it has landed.</param>
/// <param name="Description">What it did, for a violation's message.</param>
/// <param name="IsOutside">Whether it went round the cache, which hears of it only by an eviction.</param>
internal sealed record Commit(long Number, LeagueState State, string Description, bool IsOutside = false);

/// <summary>
/// The commits of one league, in order. It takes and gives plain data, and knows neither cache nor
/// database. Writers that may commit take turns, which is what makes the order known.
/// </summary>
internal sealed class History
{
    private const int Retained = 8192;

    private readonly Lock _gate = new();
    private readonly Commit[] _commits = new Commit[Retained];
    private long _last;
    private long _floor;

    public History(LeagueState initial) => _commits[0] = new Commit(0, initial, "the initial rows");

    /// <summary>The number of the last commit that has returned. A reader notes it before it starts.</summary>
    public long Floor => Volatile.Read(ref _floor);

    /// <summary>The state that the writer whose turn it is starts from.</summary>
    public LeagueState Latest => Since(Floor)[^1].State;

    /// <summary>Call before a commit can land. From now on a read may see it.</summary>
    public Commit Offer(LeagueState state, string description, bool isOutside = false)
    {
        lock (_gate)
        {
            _last++;
            return _commits[_last % Retained] = new Commit(_last, state, description, isOutside);
        }
    }

    /// <summary>Call once the commit has returned. From now on a read must see it.</summary>
    public void Acknowledge(Commit commit)
    {
        lock (_gate)
        {
            Volatile.Write(ref _floor, Math.Max(_floor, commit.Number));
        }
    }

    /// <summary>Call, in the same turn, for an offer that turned out not to land.</summary>
    public void Withdraw(Commit commit)
    {
        lock (_gate)
        {
            _last = commit.Number == _last ? _last - 1 : throw new InvalidOperationException("Only the latest offer can be withdrawn.");
        }
    }

    /// <summary>The commits that a read with this floor, ending now, may have seen.</summary>
    public Commit[] Since(long floor)
    {
        lock (_gate)
        {
            return floor >= Oldest ? Range(floor, _last) : throw new InvalidOperationException($"A read outlasted {Retained} commits, so it cannot be judged.");
        }
    }

    /// <summary>The retained commits that such a read must not see.</summary>
    public Commit[] Before(long floor)
    {
        lock (_gate)
        {
            return Range(Oldest, floor - 1);
        }
    }

    // One slot is spare, because a withdrawn offer has overwritten it.
    private long Oldest => Math.Max(0, _last - Retained + 2);

    private Commit[] Range(long first, long last)
    {
        var range = new Commit[Math.Max(0, last - first + 1)];
        for (var i = 0; i < range.Length; i++)
        {
            range[i] = _commits[(first + i) % Retained];
        }

        return range;
    }
}
