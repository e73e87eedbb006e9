using System.Collections.Concurrent;
using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Judging;

/// <summary>
/// Counts the hits that only a narrow proof can give: the entry was read before a row came into its table or went from it.
/// Like the judge it sees nothing of the cache, so it also runs on a release without narrow proofs, and must count none there.
/// </summary>
/// <param name="kinds">Those to watch. Nothing but this process's own reads may fill their entries.</param>
/// <param name="histories">Of all leagues, since they share the tables.</param>
/// <param name="tally">Takes the counts.</param>
internal sealed class Survivals(ReadKind[] kinds, History[] histories, Tally tally)
{
    /// <summary>For each kind that is meant to survive, a table whose every insert and delete breaks its wide proof.</summary>
    public static readonly Dictionary<ReadKind, Table> Tables = new()
    {
        [ReadKind.SumQuery] = Table.Players,
        [ReadKind.IncludeQuery] = Table.Players,
        [ReadKind.SplitQuery] = Table.Players,
        [ReadKind.Computed] = Table.Players,
        [ReadKind.KeyWithCondition] = Table.Players,
        [ReadKind.AnyByCode] = Table.Players,
        [ReadKind.KeyList] = Table.Players,
        [ReadKind.FilteredChildren] = Table.Players,
        [ReadKind.SecondPage] = Table.Players,
        [ReadKind.WithPrincipal] = Table.Players,
        [ReadKind.Grandchildren] = Table.Goals,
        [ReadKind.SplitGrandchildren] = Table.Goals,
        [ReadKind.CountAsSubquery] = Table.Goals,
        [ReadKind.ByIndex] = Table.Goals,
        [ReadKind.TenantSum] = Table.Goals,
        [ReadKind.FindGoal] = Table.Goals,
    };

    private readonly ConcurrentDictionary<Question, Entry> _entries = new();

    /// <param name="question">What the read asks.</param>
    /// <param name="member">This process, as the histories name the owners of commits.</param>
    /// <param name="read">Makes the read.</param>
    public Observation Watch(Question question, int member, Func<Observation> read)
    {
        if (!kinds.Contains(question.Kind))
        {
            return read();
        }

        // Computing a value also fills the entry of its sum.
        var entry =
            _entries.GetOrAdd(question.Kind == ReadKind.Computed ? question with { Kind = ReadKind.SumQuery } : question, _ => new());
        var due = Array.ConvertAll(histories, history => history.Floor);
        Observation seen = null;
        Interlocked.Increment(ref entry.Readers);
        try
        {
            seen = read();
            return seen;
        }
        finally
        {
            lock (entry)
            {
                // Another reader may have filled the entry anew, and not yet have said so.
                var isAlone = Interlocked.Decrement(ref entry.Readers) == 0;
                if (seen is not { WasHit: true })
                {
                    entry.Passed = Array.ConvertAll(histories, history => history.Last);
                }
                else if (isAlone && entry.Passed is not null && !IsRowByKey(seen))
                {
                    Count(question.Kind, member, entry.Passed, due);
                }
            }
        }
    }

    // Its wide proof is that one row. Only "no such row" depends on the table.
    private static bool IsRowByKey(Observation read) => read is { Question.Kind: ReadKind.FindGoal, Answer: not [""] };

    private void Count(ReadKind kind, int member, long[] passed, long[] due)
    {
        var writers = new HashSet<int>();
        foreach (var (league, history) in histories.Index())
        {
            writers.UnionWith(history.WhoChangedKeys(Tables[kind], passed[league] + 1, due[league]));
            passed[league] = Math.Max(passed[league], due[league]);
        }

        if (writers.Count > 0)
        {
            tally.CountSurvival(kind, ofAnotherNode: writers.Any(writer => writer != member));
        }
    }

    private sealed class Entry
    {
        public int Readers;

        /// <summary>For each league, the last commit that the entry may have seen or is already known to have survived.</summary>
        public long[] Passed { get; set; }
    }
}
