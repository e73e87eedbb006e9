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

        // Uncached, each statement sees a state of its own. So may a fill that straddles a write from outside, until its eviction.
        var mayBeTorn = !read.WasHit || window.Skip(1).Any(commit => commit.IsOutside);
        var allowed = window.Select(commit => commit.State.Answer(read.Question)).ToList();
        return mayBeTorn && read.Answer.Index().All(part => allowed.Any(answer => answer[part.Index] == part.Item)) ? null : Explain(read, history, window);
    }

    /// <summary>A read by the writer whose turn it is, which can have only one answer.</summary>
    public static Violation OwnRead(Observation read, LeagueState own, bool isStrict)
    {
        if (read.WasHit && (isStrict || read.Question.Kind is ReadKind.Reload or ReadKind.DatabaseValues))
        {
            return SkippedDatabase(read);
        }

        return Shows(own, read) ? null : new(Guarantee.OwnWrites, read, $"but its transaction holds {Expected(own, read)}");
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
