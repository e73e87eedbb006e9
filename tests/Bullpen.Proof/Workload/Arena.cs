using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>What the workers of one run share.</summary>
internal sealed class Arena(Node node, Tally tally, Pauses pauses)
{
    public Node Node { get; } = node;

    public Tally Tally { get; } = tally;

    public Pauses Pauses { get; } = pauses;

    /// <inheritdoc cref="HistoryCheck.IsContended"/>
    public bool IsContended { get; init; }

    public History[] Histories { get; } = [.. Enumerable.Range(0, Choices.Leagues).Select(_ => new History(LeagueState.Empty))];

    /// <summary>Held by the one writer who may commit to each league.</summary>
    public SemaphoreSlim[] Turns { get; } = [.. Enumerable.Range(0, Choices.Leagues).Select(_ => new SemaphoreSlim(1))];
}
