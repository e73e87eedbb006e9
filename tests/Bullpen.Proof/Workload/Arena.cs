using System.Collections.Concurrent;
using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>How long after its return a commit may stay unseen.</summary>
internal static class Allowance
{
    public static readonly TimeSpan Nonstrict = TimeSpan.FromSeconds(5);
    public static readonly TimeSpan Watched = TimeSpan.FromSeconds(1);
}

/// <summary>What the workers of one process share.</summary>
internal sealed class Arena(Node node, Tally tally, Mix mix, History[] histories)
{
    // Another node may keep its turn through a stall or a pause.
    private const int TurnTries = 20;

    private readonly SemaphoreSlim[] _turns = [.. Enumerable.Range(0, Choices.Leagues).Select(_ => new SemaphoreSlim(1))];
    private readonly ConcurrentQueue<(History History, Commit Commit)> _unconfirmed = new();

    public Node Node { get; } = node;

    public Tally Tally { get; } = tally;

    public Mix Mix { get; } = mix;

    public Survivals Survivals { get; } = new(mix.Survivors, histories, tally);

    public Pauses Pauses { get; } = new();

    /// <inheritdoc cref="HistoryCheck.IsContended"/>
    public bool IsContended { get; init; }

    /// <summary>This process's number among several, from one; zero if it is alone.</summary>
    public int Member { get; init; }

    /// <summary>Among several nodes, how long a commit may stay unseen whose writer failed or died.</summary>
    public TimeSpan UnknownOutcome { get; init; }

    /// <summary>Hears of a request that failed, though no fault was injected into it. If null, that ends the run.</summary>
    public Action<Exception> Failed { get; init; }

    /// <summary>Runs when a commit has landed, before the cache hears of it.</summary>
    public Action Landed { get; set; }

    public History[] Histories { get; } = histories;

    /// <summary>A history for each league: in this process alone, or in a folder that several share.</summary>
    public static History[] NewHistories(string folder = null) =>
        [.. Enumerable.Range(0, Choices.Leagues).Select(league => folder is null ? new History(LeagueState.Empty) : new History(Path.Combine(folder, $"league-{league}")))];

    /// <summary>Only its holder may commit to the league. Null if another node keeps it for too long.</summary>
    public IDisposable TakeTurn(int league)
    {
        if (Member == 0)
        {
            _turns[league].Wait();
            return new Cleanup(() => _turns[league].Release());
        }

        for (var tries = 0; tries < TurnTries; tries++)
        {
            if (Histories[league].TryTakeTurn(Member))
            {
                return new Cleanup(Histories[league].PassTurn);
            }

            Thread.Sleep(1);
        }

        return null;
    }

    /// <summary>A commit has returned, or has thrown and is known to have landed.</summary>
    public void Returned(History history, Commit commit, Unit unit, bool threw)
    {
        if (unit == Unit.Watched)
        {
            history.Promise(commit, Allowance.Watched);
        }
        else if (Member != 0)
        {
            history.Promise(commit, threw ? UnknownOutcome : Mix.HasNonstrictPlayers ? Allowance.Nonstrict : TimeSpan.Zero);
        }
        else if (Mix.Units.Contains(Unit.Watched))
        {
            history.Promise(commit);
        }
        else
        {
            // On one node an earlier commit that has not yet returned still holds its locks.
            history.Acknowledge(commit);
        }
    }

    /// <summary>A commit landed while this node had no lease. The others may have dropped the node before it, so only expiry or an eviction bounds it.</summary>
    public void Unconfirmed(History history, Commit commit) => _unconfirmed.Enqueue((history, commit));

    /// <summary>Once the node is back, evicts as its operator would. Call it on the writer's thread.</summary>
    public void SettleUnconfirmed()
    {
        if (!_unconfirmed.IsEmpty && Node.Mode == NodeMode.Serving)
        {
            Node.Cache.InvalidateTables(Enum.GetNames<Table>());
            while (_unconfirmed.TryDequeue(out var open))
            {
                open.History.Promise(open.Commit);
            }
        }
    }
}
