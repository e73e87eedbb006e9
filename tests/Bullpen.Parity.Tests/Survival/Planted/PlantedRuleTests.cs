using Bullpen.Parity.Tests.Survival.Comparison;
using Bullpen.Parity.Tests.Survival.Generators;
using Bullpen.Parity.Tests.Survival.Model;
using Xunit.Abstractions;

namespace Bullpen.Parity.Tests.Survival.Planted;

/// <summary>The comparison with plain EF must fail when the library really follows one of the <see cref="Traps"/>' rules.</summary>
public sealed class PlantedRuleTests(ITestOutputHelper output)
{
    private const int MostScenarios = 60;

    [Theory]
    [InlineData(ForeignKeys.Enforced)]
    [InlineData(ForeignKeys.Absent)]
    public void Generated_writes_catch_each_rule_that_is_planted_wrong(ForeignKeys foreignKeys)
    {
        using var database = new DepotDatabase(Provider.Sqlite, foreignKeys);
        foreach (var trap in Traps.All.Where(trap => trap.NeedsDanglingRows == database.HasDanglingRows))
        {
            // EF shares compiled queries in the process. The tag keeps a wrong plan from the other tests, and theirs from this.
            var tagged = new Read($"{trap.Rule}", (db, variant) => trap.Query(db, Trap.ValueFor(variant)).TagWith($"{trap.Rule}").ToList());
            string Difference(int seed, Read read)
            {
                using var trial = new Trial(database, Traps.ScenarioFor([trap], seed) with { Reads = [read] }, new Counts());
                return trial.FindDifference();
            }

            (int Seed, string Text) caught;
            using (new Planting(trap.Rule))
            {
                caught = Enumerable.Range(1, MostScenarios)
                    .Select(seed => (Seed: seed, Text: Difference(seed, tagged)))
                    .FirstOrDefault(found => found.Text is not null);
            }

            output.WriteLine($"{trap.Rule}, in scenario {caught.Seed}: {caught.Text}");
            Assert.True(caught.Text?.Contains("cached (a hit)", StringComparison.Ordinal) == true, $"{trap.Rule} gave no stale hit.");
            Assert.Null(Difference(caught.Seed, trap.Read));
        }
    }
}
