using System.Runtime.InteropServices;

namespace Bullpen.Proofs.Recording;

/// <summary>
/// The commits of one league, in order. It takes and gives plain data, and knows neither cache nor
/// database. Writers that may commit take turns, which is what makes the order known.
/// </summary>
/// <remarks>
/// Processes share it through a mapped file and the machine's monotonic clock. It takes no lock, since
/// any of them may be paused or killed at any point: a commit is written in full before it is counted.
/// </remarks>
internal sealed class History : IDisposable
{
    private const int Retained = 8192;
    private const int Decoded = 512;
    private const int Explained = 256;
    private const int SlotWords = 128;
    private const int AllWords = (Retained + 1) * SlotWords;

    // The words of the header.
    private const int LastWord = 0, FloorWord = 1, TurnWord = 2;

    // The words of a slot. A commit is due when reads must see it.
    private const int DueWord = 0, ReturnedWord = 1, OwnerWord = 2, BodyWord = 3;
    private const long NotYet = long.MaxValue, Withdrawn = -1;

    private readonly Commit[] _decoded = new Commit[Decoded];
    private readonly SharedFile _shared;
    private readonly long[] _private;

    /// <summary>A history for this process alone.</summary>
    public History(LeagueState initial)
    {
        _private = new long[AllWords];
        Store(new Commit(0, initial, "the initial rows"), owner: 0);
    }

    /// <summary>The history in a file. A new file, being all zeros, holds an empty league.</summary>
    public History(string path) => _shared = new SharedFile(path, AllWords);

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>The number of the last commit that is due, as are all before it. A reader notes it before it starts.</summary>
    public long Floor
    {
        get
        {
            var (floor, now) = (Volatile.Read(ref Words[FloorWord]), Time.GetTimestamp());
            for (; floor < Last && Due(floor + 1) <= now; floor++)
            {
                RaiseFloor(floor + 1);
            }

            return floor;
        }
    }

    /// <summary>The state that the writer whose turn it is starts from.</summary>
    public LeagueState Latest => Standing(Last).State;

    /// <summary>The states before and after the latest commit.</summary>
    public (LeagueState Before, LeagueState After) LatestStep => Standing(Last) is var latest ? (Standing(Math.Max(0, latest.Number - 1)).State, latest.State) : default;

    /// <summary>Whose turn it is, among processes; zero for nobody's.</summary>
    public int Turn => (int)Volatile.Read(ref Words[TurnWord]);

    /// <summary>The number of the latest offer.</summary>
    public long Last => Volatile.Read(ref Words[LastWord]);

    // One slot is spare, because an offer may be overwriting it.
    private long Oldest => Math.Max(0, Last - Retained + 2);

    private Span<long> Words => _private is null ? _shared.Words : _private;

    public bool TryTakeTurn(int owner) => Interlocked.CompareExchange(ref Words[TurnWord], owner, 0) == 0;

    public void PassTurn() => Volatile.Write(ref Words[TurnWord], 0);

    /// <summary>The floor for one question. A commit that is not yet due excuses only the questions whose answer it changes.</summary>
    public long FloorFor(Question question)
    {
        var (floor, now) = (Floor, Time.GetTimestamp());
        while (floor < Last && (Due(floor + 1) <= now || Standing(floor).State.Answer(question).AsSpan().SequenceEqual(At(floor + 1).State.Answer(question))))
        {
            floor++;
        }

        return floor;
    }

    /// <summary>Call before a commit can land. From now on a read may see it.</summary>
    public Commit Offer(LeagueState state, string description, bool isUnlocked = false, int owner = 0)
    {
        var commit = new Commit(Last + 1, state, description, isUnlocked);
        Store(commit, owner);
        Volatile.Write(ref Words[LastWord], commit.Number);
        return commit;
    }

    /// <summary>Call once the commit has returned. From now on a read must see it, and all before it.</summary>
    public void Acknowledge(Commit commit) => RaiseFloor(commit.Number);

    /// <summary>Call once the commit has returned. After the allowance a read must see it; earlier commits keep their own terms.</summary>
    public void Promise(Commit commit, TimeSpan allowance = default)
    {
        var now = Time.GetTimestamp();
        Volatile.Write(ref Slot(commit.Number)[ReturnedWord], now);
        Volatile.Write(ref Slot(commit.Number)[DueWord], now + (long)(allowance.TotalSeconds * Time.TimestampFrequency));
    }

    /// <summary>Call, in the same turn, for an offer that turned out not to land.</summary>
    public void Withdraw(Commit commit) =>
        Volatile.Write(ref Slot(commit.Number)[DueWord], commit.Number == Last ? Withdrawn : throw new InvalidOperationException("Only the latest offer can be withdrawn."));

    /// <summary>The offers that a process has neither promised nor withdrawn.</summary>
    public Commit[] LeftOpenBy(int owner) => [.. Since(Floor).Where(commit => Due(commit.Number) == NotYet && Slot(commit.Number)[OwnerWord] == owner)];

    /// <summary>How long before the timestamp the commit was promised; zero if it was not.</summary>
    public TimeSpan AgeAt(Commit commit, long timestamp) =>
        Volatile.Read(ref Slot(commit.Number)[ReturnedWord]) is var returned && returned < timestamp ? Time.GetElapsedTime(returned, timestamp) : TimeSpan.Zero;

    /// <summary>The commits that a read with this floor, ending now, may have seen.</summary>
    public Commit[] Since(long floor) => [Standing(floor), .. Range(floor + 1, Last)];

    /// <summary>The latest of the commits that such a read must not see.</summary>
    public Commit[] Before(long floor) => [.. Range(Math.Max(Oldest, floor - Explained), Standing(floor).Number - 1)];

    /// <summary>The processes whose commits, between these two numbers, have inserted into the table or deleted from it.</summary>
    public IEnumerable<int> WhoChangedKeys(Table table, long first, long last) =>
        from commit in Range(Math.Max(first, Last - Explained), last)
        where !commit.State.HasKeysOf(Standing(commit.Number - 1).State, table)
        select (int)Slot(commit.Number)[OwnerWord];

    public void Dispose() => _shared?.Dispose();

    private Span<long> Slot(long number) => Words.Slice((int)(1 + (number % Retained)) * SlotWords, SlotWords);

    private long Due(long number) => Volatile.Read(ref Slot(number)[DueWord]);

    private void RaiseFloor(long number)
    {
        while (Volatile.Read(ref Words[FloorWord]) is var floor && floor < number)
        {
            Interlocked.CompareExchange(ref Words[FloorWord], number, floor);
        }
    }

    private void Store(Commit commit, int owner)
    {
        var slot = Slot(commit.Number);
        (slot[DueWord], slot[ReturnedWord], slot[OwnerWord]) = (NotYet, NotYet, owner);
        commit.Encode().CopyTo(MemoryMarshal.AsBytes(slot[BodyWord..]));
        _decoded[commit.Number % Decoded] = commit;
    }

    private Commit At(long number)
    {
        var commit = _decoded[number % Decoded] is { } known && known.Number == number ? known : Commit.Decode(number, MemoryMarshal.AsBytes(Slot(number)[BodyWord..]));
        return number >= Oldest ? _decoded[number % Decoded] = commit : throw new InvalidOperationException($"A read outlasted {Retained} commits, so it cannot be judged.");
    }

    // A withdrawn offer leaves the league as the commit before it did.
    private Commit Standing(long number) => At(number) is var commit && Due(number) != Withdrawn ? commit : Standing(number - 1);

    private IEnumerable<Commit> Range(long first, long last)
    {
        for (var number = first; number <= last; number++)
        {
            if (Due(number) != Withdrawn)
            {
                yield return At(number);
            }
        }
    }
}
