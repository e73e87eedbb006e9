using static Bullpen.Tests.Models.Reading;

namespace Bullpen.Tests.EntityFramework.Planning;

public abstract class NaturalIdTests(Provider provider)
{
    [SkippableFact]
    public async Task Every_spelling_of_a_look_up_shares_one_entry()
    {
        using var host = League.Host(provider);
        var code = "p2";
        await host.Fills("2", ByCode(code));

        Assert.Equal(2, host.Hit(db => db.Players.First(p => code == p.Code).Id));
        Assert.Equal(2, host.Hit(db => db.Players.AsNoTracking().Where(p => p.Code == "p2").FirstOrDefault().Id));
        Assert.Equal(2, host.Hit(db => db.Players.Where(p => Equals(p.Code, code)).ToList().Single().Id));
        Assert.Equal(2, host.Hit(db => EF.CompileQuery((League league, string wanted) => league.Players.Single(p => p.Code == wanted))(db, code).Id));
        Assert.Equal("Two", host.Hit(db => db.Players.Find(2).Name));
        Assert.Equal((RegionKind.NaturalId, 1), (host.Cache.GetRegion("Player-by-Code").Kind, host.Cache.GetRegion("Player-by-Code").Entries));
    }

    [SkippableFact]
    public async Task A_query_that_asks_for_more_or_other_than_the_key_is_no_look_up()
    {
        using var host = League.Host(provider);
        await host.Fills("2", ByCode("p2"));

        Assert.Null(host.Miss(db => db.Players.SingleOrDefault(p => p.Code == "p2" && p.Salary == 0)));
        Assert.Null(host.Miss(db => db.Players.SingleOrDefault(p => p.Code == "p2" && p.Id == 1)));
        Assert.Null(host.Miss(db => db.Players.Where(p => p.Code == "p1").SingleOrDefault(p => p.Code == "p2")));
        Assert.Null(host.Miss(db => db.Players.OrderBy(p => p.Id).Take(1).SingleOrDefault(p => p.Code == "p2")));
        Assert.Equal(2, host.Miss(db => db.Players.Where(p => p.Code != "p2").ToList().Count));
        Assert.Equal("Owls", host.Miss(db => db.Players.Include(p => p.Team).Single(p => p.Code == "p2").Team.Name));
        Assert.Equal(2, host.Miss(db => db.Players.NotCacheable().Single(p => p.Code == "p2").Id));
    }

    [SkippableFact]
    public async Task A_look_up_survives_inserts_renames_and_deletes_of_other_rows()
    {
        using var host = League.Host(provider);
        await host.Fills("1", ByCode("p1"), async: true);

        host.Save(db =>
        {
            db.Add(new Player { Id = 4, Code = "p4", Name = "Four" });
            db.Players.Find(2).Code = "second";
            db.Remove(new Player { Id = 3 });
        });

        await host.Hits("1", ByCode("p1"));
    }

    [SkippableFact]
    public async Task Renamed_swapped_and_reused_values_find_their_present_owner()
    {
        using var host = League.Host(provider);
        await host.Fills("1", ByCode("p1"));
        await host.Fills("2", ByCode("p2"));
        await host.Fills("none", ByCode("spare"));

        host.Save(db => db.Attach(new Player { Id = 1 }).Entity.Code = "spare");
        await host.Fills("none", ByCode("p1"), async: true);
        await host.Fills("1", ByCode("spare"), async: true);

        host.Save(db => (db.Players.Find(2).Code, db.Players.Find(1).Code) = ("p1", "p2"));
        await host.Fills("2", ByCode("p1"));
        await host.Fills("1", ByCode("p2"));

        host.Save(db => db.Remove(new Player { Id = 2 }));
        host.Save(db => db.Add(new Player { Id = 7, Code = "p1", Name = "Seven" }));
        await host.Fills("7", ByCode("p1"));
    }

    [SkippableFact]
    public async Task A_cached_absence_ends_with_an_insert_however_much_was_written_between()
    {
        using var host = League.Host(provider, cache => cache.Defaults.MaxEntries = 4);
        Read<League>[] reads = [ByCode("p9"), One<League, Player>(p => p.Id == 9, p => p.Id)];
        foreach (var read in reads)
        {
            await host.Fills("none", read);
        }

        Assert.Throws<InvalidOperationException>(() => host.Run(db => db.Players.Single(p => p.Code == "p9")));
        host.Save(db => db.AddRange(Enumerable.Range(10, 300).Select(id => new Sponsor { Id = id, Name = "Any" })));
        for (var id = 0; id < 2000; id++)
        {
            host.Cache.EvictEntity<Sponsor>(id);
        }

        host.Save(db => db.Add(new Player { Id = 9, Code = "p9", Name = "Nine" }));

        await host.Fills("9", reads[1]);
        await host.Fills("9", reads[0]);
    }

    [SkippableFact]
    public async Task Changing_an_immutable_one_throws_before_any_SQL()
    {
        using var host = League.Host(provider);
        using var db = host.Open();
        db.Teams.Find(1).Code = "NEW";
        var sent = host.Sql.Statements.Count;

        var error = Assert.Throws<CachePolicyException>(() => db.SaveChanges());
        await Assert.ThrowsAsync<CachePolicyException>(() => db.SaveChangesAsync());
        await Assert.ThrowsAsync<CachePolicyException>(() => db.Teams.ExecuteUpdateAsync(set => set.SetProperty(t => t.Code, t => t.Name)));

        Assert.Equal(("Team", "Code", sent), (error.Entity, error.Property, host.Sql.Statements.Count));
        host.Save(other => other.Update(new Team { Id = 1, Code = "OWL", Name = "Barn Owls" }));
        await host.Fills("Barn Owls", One<League, Team>(t => t.Code == "OWL", t => t.Name));
    }

    [SkippableFact]
    public void A_null_value_is_no_key()
    {
        using var host = new CacheHost<Theatre>(provider);
        host.Save(db => db.AddRange(new Seat { Id = 1, Number = 1 }, new Seat { Id = 2, Number = 2 }));
        string plaque = null;

        Assert.NotNull(host.Miss(db => db.Set<Seat>().First(s => s.Plaque == plaque)));
        Assert.Equal(2, host.Miss(db => db.Set<Seat>().Where(s => s.Plaque == plaque).ToList().Count));
    }

    [SkippableFact]
    public async Task A_LINQ_look_up_by_primary_key_uses_the_entity_region()
    {
        using var host = League.Host(provider);
        var (id, wide, tooWide) = (2, 2L, (1L << 32) + 2);
        await host.Fills("Two", One<League, Player>(p => p.Id == id, p => p.Name));

        host.Save(db => db.Attach(new Player { Id = 1 }).Entity.Name = "Uno");

        Assert.Equal("Two", host.Hit(db => db.Players.Find(2).Name));
        await host.Hits("Two", One<League, Player>(p => p.Id == wide, p => p.Name));
        Assert.Null(host.Miss(db => db.Players.SingleOrDefault(p => p.Id == tooWide)));
        Assert.Equal(1, host.Cache.GetRegion("Player").Entries);
    }

    [SkippableFact]
    public async Task A_composite_one_matches_in_any_order_and_only_as_a_whole()
    {
        using var host = new CacheHost<Theatre>(provider);
        host.Save(db => db.AddRange(new Seat { Id = 1, Tier = Tier.Stalls, Row = 1, Number = 2 }, new Seat { Id = 2, Tier = Tier.Stalls, Row = 2, Number = 1 }));
        static Read<Theatre> At(Tier tier, short row, int number) => One<Theatre, Seat>(s => s.Tier == tier && s.Row == row && s.Number == number, s => s.Id);
        await host.Fills("1", At(Tier.Stalls, 1, 2));
        await host.Fills("2", At(Tier.Stalls, 2, 1), async: true);
        await host.Fills("none", At(Tier.Circle, 1, 2));

        await host.Hits("1", One<Theatre, Seat>(s => s.Number == 2 && s.Row == 1 && s.Tier == Tier.Stalls, s => s.Id));
        Assert.Equal(1, host.Miss(db => db.Set<Seat>().Single(s => s.Row == 1 && s.Number == 2).Id));

        host.Save(db => db.Find<Seat>(1).Tier = Tier.Circle);

        await host.Fills("none", At(Tier.Stalls, 1, 2));
        await host.Fills("1", At(Tier.Circle, 1, 2));
        await host.Hits("2", At(Tier.Stalls, 2, 1));
    }

    private static Read<League> ByCode(string code) => One<League, Player>(p => p.Code == code, p => p.Id);

    public sealed class OnSqlite() : NaturalIdTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : NaturalIdTests(Provider.PostgreSql);
}
