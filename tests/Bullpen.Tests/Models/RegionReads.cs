using static Bullpen.Tests.Models.Reading;

namespace Bullpen.Tests.Models;

public enum ReadKind
{
    Entity,
    OneToMany,
    ManyToMany,
    NaturalId,
    Query,
    SplitQuery,
    Computed,
}

/// <summary>For each kind of region, a read of one name in <see cref="League"/> that <see cref="Rename"/> changes.</summary>
internal static class RegionReads
{
    public static string Before(ReadKind kind) => kind == ReadKind.ManyToMany ? "Forge" : "Three";

    public static void Rename(League db, string name = "New")
    {
        db.Attach(new Player { Id = 3 }).Entity.Name = name;
        db.Attach(new Sponsor { Id = 2 }).Entity.Name = name;
        db.SaveChanges();
        db.ChangeTracker.Clear();
    }

    public static Read<League> Of(ReadKind kind, ISecondLevelCache cache)
    {
        static IQueryable<string> Names(League db) => db.Players.Where(p => p.TeamId == 2).Select(p => p.Name);
        static IQueryable<Team> Split(League db) => db.Teams.Where(t => t.Id == 2).Include(t => t.Players).AsSplitQuery().Cacheable();
        return kind switch
        {
            ReadKind.Entity => new(db => db.Players.Find(3).Name, async db => (await db.Players.FindAsync(3)).Name),
            ReadKind.OneToMany => Members<League, Team, Player>(() => new() { Id = 2 }, t => t.Players, p => p.Name),
            ReadKind.ManyToMany => Members<League, Team, Sponsor>(() => new() { Id = 2 }, t => t.Sponsors, s => s.Name),
            ReadKind.NaturalId => One<League, Player>(p => p.Code == "p3", p => p.Name),
            ReadKind.Query => List((League db) => Names(db).Cacheable()),
            ReadKind.SplitQuery => new(db => Split(db).Single().Players[0].Name, async db => (await Split(db).SingleAsync()).Players[0].Name),
            _ => new(
                db => cache.GetOrCompute(db, "names", 2, () => Text(Names(db))),
                async db => await cache.GetOrComputeAsync(db, "names", 2, async token => Text(await Names(db).ToListAsync(token)))),
        };
    }
}
