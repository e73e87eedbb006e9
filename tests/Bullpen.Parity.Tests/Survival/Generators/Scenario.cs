using Bullpen.Parity.Tests.Survival.Model;

namespace Bullpen.Parity.Tests.Survival.Generators;

/// <summary>One save, statement or transaction. What it does follows from its seed and from the rows at that moment.</summary>
internal sealed record Write(int Seed, Table[] Tables);

/// <summary>Every read is compared before the first write and after each.</summary>
internal sealed record Scenario(int RowSeed, Read[] Reads, Write[] Writes)
{
    private const int ReadsEach = 6;
    private const int WritesEach = 24;

    /// <summary>Generated queries that start from one table, and writes to it and to those near it.</summary>
    public static Scenario Around(Table table, int seed)
    {
        var dice = new Dice(seed);
        var generator = new Reads(dice);
        var reads = dice.Several(ReadsEach, ReadsEach, () => generator.Of(table));

        // A principal's principal reaches the table by a cascade.
        Table Near(Table other) => dice.From(other.Links).Other;
        Table Written() => dice.Weighted((4, () => table), (1, () => table.Root), (6, () => Near(table)), (1, () => Near(Near(table))));
        return new Scenario(dice.Seed(), reads, WritesTo(dice, WritesEach, Written));
    }

    public static Write[] WritesTo(Dice dice, int count, Func<Table> pick) =>
        dice.Several(count, count, () => new Write(dice.Seed(), dice.OneIn(6) ? dice.Several(2, 3, pick) : [pick()]));
}
