using Bullpen.Parity.Tests.Survival.Model;

namespace Bullpen.Parity.Tests.Survival.Generators;

/// <summary>A write of one row that changed the answer of a trap's query.</summary>
/// <param name="Change">The write.</param>
/// <param name="Value">The query's parameter.</param>
/// <param name="Before">The keys that the query returned before it.</param>
internal sealed record ChangedAnswer(Change Change, int Value, List<int> Before);

internal enum WrongRule
{
    PinFromUnderOr,
    ValueTrustedAfterInnerJoin,
    DeleteBeforePageIgnored,
    RowThatMovesInIgnored,
    FilteredOutRowIgnored,
    CascadeIgnored,
    ForeignKeyTakenAsEnforced,
}

/// <summary>A tempting rule that is wrong, and a query that it leaves stale.</summary>
/// <param name="Rule">The mistake.</param>
/// <param name="Query">Returns keys.</param>
/// <param name="Survives">Whether, by that rule, the entry would have outlived the write.</param>
internal sealed record Trap(WrongRule Rule, Func<Depot, int, IQueryable<int>> Query, Func<ChangedAnswer, bool> Survives)
{
    public bool NeedsDanglingRows { get; init; }

    public Read Read => field ??= new Read(Rule.ToString(), (db, variant) => Query(db, ValueFor(variant)).ToList());

    public static int ValueFor(int variant) => variant + 1;
}

/// <summary>Shows that the generated writes are sharp enough: each run must meet, for each trap, one that its rule gets wrong.</summary>
internal static class Traps
{
    private const int WritesEach = 16;

    public static IReadOnlyList<Trap> All { get; } =
    [
        new(
            WrongRule.PinFromUnderOr,
            (db, owner) => db.Set<Item>().Where(i => i.OwnerId == owner || i.Rank == 2).OrderBy(i => i.Id).Select(i => i.Id),
            seen => seen.Change is { Kind: ChangeKind.Insert, Row: Item item } && item.OwnerId != seen.Value),
        new(
            WrongRule.ValueTrustedAfterInnerJoin,
            (db, zone) =>
                from owner in db.Set<Owner>()
                where owner.Zone == zone
                join item in db.Set<Item>() on owner.Id equals item.OwnerId
                where item.Rank >= 2
                orderby owner.Id
                select owner.Id,
            seen => seen.Change is { Kind: ChangeKind.Insert, Row: Item item } && !seen.Before.Contains(item.OwnerId)),
        new(
            WrongRule.DeleteBeforePageIgnored,
            (db, owner) => db.Set<Item>().Where(i => i.OwnerId == owner).OrderBy(i => i.Id).Skip(1).Take(2).Select(i => i.Id),
            seen => seen.Change is { Kind: ChangeKind.Delete, Row: Item item } && !seen.Before.Contains(item.Id)),
        new(
            WrongRule.RowThatMovesInIgnored,
            (db, owner) => db.Set<Item>().Where(i => i.OwnerId == owner).OrderBy(i => i.Id).Select(i => i.Id),
            seen => seen.Change is { Kind: ChangeKind.Update, Row: Item item } && !seen.Before.Contains(item.Id)),
        new(
            WrongRule.FilteredOutRowIgnored,
            (db, owner) => db.Set<Item>().Where(i => i.OwnerId == owner && i.Rank + 1 > 2).OrderBy(i => i.Id).Select(i => i.Id),
            seen => seen.Change is { Kind: ChangeKind.Update, Row: Item item } && !seen.Before.Contains(item.Id)),
        new(
            WrongRule.CascadeIgnored,
            (db, zone) => db.Set<Item>().Where(i => i.Zone == zone).OrderBy(i => i.Id).Select(i => i.Id),
            seen => seen.Change is { Kind: ChangeKind.Delete, Row: Owner }),
        new(
            WrongRule.ForeignKeyTakenAsEnforced,
            (db, zone) => db.Set<Item>().Where(i => i.Zone == zone && i.Owner.Rank > 0).OrderBy(i => i.Id).Select(i => i.Id),
            seen => seen.Change is { Kind: ChangeKind.Insert, Row: Owner })
        {
            NeedsDanglingRows = true,
        },
    ];

    public static Scenario ScenarioFor(IReadOnlyList<Trap> traps, int seed)
    {
        var dice = new Dice(seed);
        var ownerOneIn = traps.Any(trap => trap.NeedsDanglingRows) ? 2 : 6;
        var writes = Scenario.WritesTo(dice, WritesEach, () => Table.Of(dice.OneIn(ownerOneIn) ? typeof(Owner) : typeof(Item)));
        return new Scenario(dice.Seed(), [.. traps.Select(trap => trap.Read)], writes);
    }
}
