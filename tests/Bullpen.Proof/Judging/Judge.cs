using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Judging;

/// <summary>Judges reads by the recorded history alone. Call it once a read has ended; null means that the read was right.</summary>
internal static class Judge
{
    /// <summary>A read of a league that the reader's transaction, if it has one, has not written.</summary>
    public static Violation Read(Observation read, History history)
    {
        if (read is { WasHit: true, Question.Kind: ReadKind.Reload or ReadKind.DatabaseValues })
        {
            return SkippedDatabase(read);
        }

        var window = history.Since(read.Floor);
        if (window.Any(commit => Shows(commit.State, read)))
        {
            return null;
        }

        // Uncached, each statement sees a state of its own. So may a fill that straddles an unlocked commit, until that is due.
        var isOfOneSnapshot = read is { IsAmongNodes: true, Question.Kind: ReadKind.SplitQuery or ReadKind.SplitGrandchildren };
        var mayBeTorn = !read.WasHit || (HasUnlocked(window) && !isOfOneSnapshot);
        return mayBeTorn && EachPartShows(window.Select(commit => commit.State), read) ? null : Explain(read, history, window);
    }

    /// <summary>How long the first commit that a right read missed had returned when the read began. Null if no one state fits the read.</summary>
    public static TimeSpan? Lag(Observation read, History history, long began)
    {
        var window = history.Since(read.Floor);
        var seen = Array.FindLastIndex(window, commit => Shows(commit.State, read));
        return seen < 0 ? null : seen == window.Length - 1 ? TimeSpan.Zero : history.AgeAt(window[seen + 1], began);
    }

    /// <summary>A read by the writer whose turn it is, which has only one answer unless an earlier, unlocked commit is not yet due.</summary>
    public static Violation OwnRead(Observation read, LeagueState own, bool isStrict, History history)
    {
        if (read.WasHit && (isStrict || read.Question.Kind is ReadKind.Reload or ReadKind.DatabaseValues))
        {
            return SkippedDatabase(read);
        }

        var window = history.Since(read.Floor);
        var mayTrail = !isStrict && HasUnlocked(window) && (read.WasHit || read.Question.Kind == ReadKind.Computed);
        return Shows(own, read) || (mayTrail && EachPartShows(window.Select(commit => commit.State).Append(own), read))
            ? null
            : new(Guarantee.OwnWrites, read, $"but its transaction holds {Expected(own, read)}");
    }

    /// <summary>The reads, all of one league, of a transaction stricter than read committed.</summary>
    public static Violation Snapshot(IReadOnlyList<Observation> reads, History history)
    {
        if (reads.FirstOrDefault(read => read.WasHit) is { } hit)
        {
            return SkippedDatabase(hit);
        }

        return history.Since(reads[0].Floor).Any(commit => reads.All(read => Shows(commit.State, read)))
            ? null
            : new(Guarantee.Isolation, reads[^1], "but no one committed state fits all the reads of its transaction");
    }

    private static bool Shows(LeagueState state, Observation read) => state.Answer(read.Question).AsSpan().SequenceEqual(read.Answer);

    // Where several owners change between its statements, EF itself drops members, and no state need fit any part.
    private static bool EachPartShows(IEnumerable<LeagueState> states, Observation read) =>
        (read.Question.Kind == ReadKind.SplitGrandchildren && states.DistinctBy(state => state.Answer(read.Question)[0]).Count() > 1)
        || read.Answer.Index().All(part => states.Any(state => state.Answer(read.Question)[part.Index] == part.Item));

    private static bool HasUnlocked(Commit[] window) => window.Skip(1).Any(commit => commit.IsUnlocked);

    private static string Expected(LeagueState state, Observation read) => $"[{string.Join(" | ", state.Answer(read.Question))}]";

    private static Violation SkippedDatabase(Observation read) => new(Guarantee.Isolation, read, "but had to read the database");

    // The read is wrong. This only decides which guarantee to name.
    private static Violation Explain(Observation read, History history, Commit[] window)
    {
        Commit[] known = [.. history.Before(read.Floor), .. window];
        var expected = $"expected {Expected(window[0].State, read)}";
        var seen = Array.FindLastIndex(known, commit => Shows(commit.State, read));
        if (seen >= 0)
        {
            return new(Guarantee.Fresh, read, $"{expected}: it missed commit {known[seen + 1].Number} ({known[seen + 1].Description})");
        }

        var committed = known.SelectMany(commit => Lines(commit.State.Answer(read.Question))).ToHashSet();
        return Lines(read.Answer).All(committed.Contains)
            ? new(Guarantee.Whole, read, $"{expected}: it mixes committed states")
            : new(Guarantee.Committed, read, $"{expected}: no commit made that");
    }

    private static IEnumerable<string> Lines(string[] answer) => answer.SelectMany(part => part.Split(Answers.Separator, StringSplitOptions.RemoveEmptyEntries));
}
