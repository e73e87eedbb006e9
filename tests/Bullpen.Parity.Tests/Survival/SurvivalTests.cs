using Bullpen.Parity.Tests.Survival.Comparison;
using Bullpen.Parity.Tests.Survival.Generators;
using Bullpen.Parity.Tests.Survival.Model;
using Xunit.Abstractions;

namespace Bullpen.Parity.Tests.Survival;

/// <summary>An entry may outlive a write only if its answer does.</summary>
public abstract class SurvivalTests(Provider provider, ITestOutputHelper output)
{
    private const int FailuresShown = 5;

    public static TheoryData<ForeignKeys> Schemas => [.. Enum.GetValues<ForeignKeys>()];

    [SkippableTheory]
    [MemberData(nameof(Schemas))]
    public void Generated_queries_match_plain_EF_after_each_generated_write(ForeignKeys foreignKeys)
    {
        using var trials = new Trials(provider, foreignKeys);

        // Enforced keys let the cache keep the most, so they get the most scenarios.
        var scenarios =
            from number in Enumerable.Range(0, Rounds.Count * (foreignKeys == ForeignKeys.Enforced ? 8 : 2))
            select (number, Scenario.Around(TableFor(foreignKeys, number), SeedFor(foreignKeys, number)));
        AssertNoDifference(trials, scenarios);

        var counts = trials.Counts;
        Assert.True(counts.Hits > 0.25 * counts.Unchanged, $"Too few hits. {counts}");
        Assert.True(counts.Changed > 0.01 * counts.Unchanged, $"Too few writes changed an answer. {counts}");
        Assert.True(counts.RefusedQueries < counts.Queries / 3, $"EF refused too many queries. {counts}");
        Assert.True(counts.FailedWrites < counts.Writes / 3, $"Too many writes failed. {counts}");
    }

    [SkippableTheory]
    [MemberData(nameof(Schemas))]
    public void Generated_writes_refute_each_tempting_rule_and_the_cache_follows_none(ForeignKeys foreignKeys)
    {
        const int MostScenarios = 40;
        using var trials = new Trials(provider, foreignKeys);
        var traps = Traps.All.Where(trap => trap.NeedsDanglingRows == (foreignKeys != ForeignKeys.Enforced)).ToList();
        var scenarios = Enumerable.Range(0, Rounds.Count + MostScenarios)
            .TakeWhile(number => number < Rounds.Count || !trials.Sprung.IsSupersetOf(traps))
            .Select(number => (number, Traps.ScenarioFor(traps, SeedFor(foreignKeys, number))));
        AssertNoDifference(trials, scenarios);

        Assert.Empty(traps.Except(trials.Sprung).Select(trap => trap.Rule));
        Assert.True(trials.Counts.Hits > 0.2 * trials.Counts.Unchanged, $"Too few hits. {trials.Counts}");
    }

    [SkippableFact]
    public void The_comparison_catches_a_stale_hit_and_shrinks_to_one_read_and_one_write()
    {
        using var trials = new Trials(provider, ForeignKeys.Enforced) { HidesWrites = true };
        var scenario = Traps.ScenarioFor(Traps.All, seed: 1);

        var failure = trials.Run(scenario with { Writes = scenario.Writes[..6] });

        Assert.Contains("cached (a hit)", failure.Text);
        Assert.Single(failure.Scenario.Reads);
        Assert.Single(failure.Scenario.Writes);
    }

    // The databases take turns at the tables, and each schema starts at another, so that a single round reaches them all.
    private Table TableFor(ForeignKeys foreignKeys, int number)
    {
        var turn = (2 * (number + (2 * (int)foreignKeys))) + (int)provider;
        return Table.All[(turn + (turn / Table.All.Count)) % Table.All.Count];
    }

    // Random gives related numbers for seeds that are close, so these are spread.
    private int SeedFor(ForeignKeys foreignKeys, int number) =>
        (int)new CsCheck.PCG((uint)(((int)provider * 10) + foreignKeys + 1), (ulong)number).Next(int.MaxValue);

    private void AssertNoDifference(Trials trials, IEnumerable<(int Number, Scenario Scenario)> scenarios)
    {
        var failures = scenarios
            .Select(each => trials.Run(each.Scenario) is { } failure ? $"Scenario {each.Number} on {failure.Text}" : null)
            .OfType<string>()
            .Take(FailuresShown)
            .ToList();
        output.WriteLine(trials.Counts.ToString());
        Assert.True(failures.Count == 0, string.Join("\n\n", failures));
    }

    public sealed class OnSqlite(ITestOutputHelper output) : SurvivalTests(Provider.Sqlite, output);

    public sealed class OnPostgreSql(ITestOutputHelper output) : SurvivalTests(Provider.PostgreSql, output);

    /// <summary>The cache relies on no foreign key of MySQL's, so it is enough that the rows obey them or do not.</summary>
    public sealed class OnMySql(ITestOutputHelper output)
    {
        private readonly Suite _suite = new(output);

        [SkippableFact]
        public void Generated_queries_match_plain_EF_after_each_generated_write() =>
            _suite.Generated_queries_match_plain_EF_after_each_generated_write(ForeignKeys.Absent);

        [SkippableFact]
        public void Generated_writes_refute_each_tempting_rule_and_the_cache_follows_none() =>
            _suite.Generated_writes_refute_each_tempting_rule_and_the_cache_follows_none(ForeignKeys.Enforced);

        private sealed class Suite(ITestOutputHelper output) : SurvivalTests(Provider.MySql, output);
    }
}
