using Bullpen.Parity.Tests.Survival.Generators;
using Bullpen.Parity.Tests.Survival.Model;

namespace Bullpen.Parity.Tests.Survival.Comparison;

/// <summary>Runs scenarios on one database, and shrinks those that fail.</summary>
internal sealed class Trials(Provider provider, ForeignKeys foreignKeys) : IDisposable
{
    private readonly DepotDatabase _database = new(provider, foreignKeys);

    /// <inheritdoc cref="Trial.HidesWrites"/>
    public bool HidesWrites { get; init; }

    public Counts Counts { get; } = new();

    public HashSet<Trap> Sprung { get; } = [];

    /// <summary>The smallest scenario found that still differs from plain EF, and how. Null if this one does not differ.</summary>
    public Failure Run(Scenario scenario)
    {
        if (Try(scenario, Counts) is not { } failure)
        {
            return null;
        }

        failure = Try(scenario with { Reads = [failure.Read] }, new Counts()) ?? failure;
        for (var length = int.MaxValue; failure.Scenario.Writes.Length < length;)
        {
            length = failure.Scenario.Writes.Length;
            foreach (var write in Enumerable.Reverse(failure.Scenario.Writes))
            {
                failure = Try(failure.Scenario with { Writes = [.. failure.Scenario.Writes.Except([write])] }, new Counts()) ?? failure;
            }
        }

        return failure;
    }

    public void Dispose() => _database.Dispose();

    private Failure Try(Scenario scenario, Counts counts)
    {
        using var trial = new Trial(_database, scenario, counts) { HidesWrites = HidesWrites };
        var difference = trial.FindDifference();
        Sprung.UnionWith(trial.Sprung);
        return difference is null ? null : new Failure(scenario, trial.WrongRead, $"{_database}\n{difference}");
    }
}

internal sealed record Failure(Scenario Scenario, Read Read, string Text);
