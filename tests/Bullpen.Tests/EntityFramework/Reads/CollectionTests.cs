using static Bullpen.Tests.Models.Reading;

namespace Bullpen.Tests.EntityFramework.Reads;

public abstract class CollectionTests(Provider provider)
{
    [SkippableFact]
    public async Task A_hit_tracks_the_members_fixes_them_up_and_marks_the_collection_loaded()
    {
        using var host = League.Host(provider);
        await host.Fills("One Two", Players(1));
        await host.Fills("Mill", Sponsors(1), async: true);

        var (team, states, loaded) = host.Hit(db =>
        {
            var entry = db.Attach(new Team { Id = 1 });
            entry.Collections.ToList().ForEach(collection => collection.Load());
            return (entry.Entity, db.ChangeTracker.Entries().Select(e => e.State).ToList(), entry.Collections.All(c => c.IsLoaded));
        });

        Assert.True(loaded);
        Assert.Equal(Enumerable.Repeat(EntityState.Unchanged, 5), states);
        Assert.Equal([team, team], team.Players.Select(player => player.Team));
        Assert.Same(team, team.Sponsors.Single().Teams.Single());
        Assert.Equal((RegionKind.Collection, 1), (host.Cache.GetRegion("Team.Players").Kind, host.Cache.GetRegion("Team.Sponsors").Entries));
    }

    [SkippableFact]
    public void Lazy_loading_proxies_hit_collections_and_references()
    {
        using var host = League.Host(provider, options: options => options.UseLazyLoadingProxies());
        host.MissThenHit("Owls", db => db.Players.Find(1).Team.Name);
        host.MissThenHit("One Two", db => Text(db.Teams.Find(1).Players.Select(p => p.Name)));
        host.MissThenHit("Mill", db => Text(db.Teams.Find(1).Sponsors.Select(s => s.Name)));

        Assert.Equal("One Two", host.Hit(db => Text(db.Teams.AsNoTracking().Single(t => t.Id == 1).Players.Select(p => p.Name))));
        host.Run(db => db.Teams.AsNoTracking().Single(t => t.Id == 1).Sponsors.Count);
        Assert.Equal("Mill", host.Hit(db => Text(db.Teams.AsNoTracking().Single(t => t.Id == 1).Sponsors.Select(s => s.Name))));

        host.Save(db => db.Teams.Find(1).Sponsors.Add(db.Sponsors.Find(2)));

        host.MissThenHit("Forge Mill", db => Text(db.Teams.AsNoTracking().Single(t => t.Id == 1).Sponsors.Select(s => s.Name)));
    }

    [SkippableFact]
    public async Task A_reference_loads_from_the_entity_region()
    {
        using var host = League.Host(provider);
        host.Miss(db => db.Teams.Find(2));

        Assert.Equal("Foxes", await host.HitAsync(async db =>
        {
            var entry = db.Attach(new Player { Id = 3, TeamId = 2 });
            await entry.Reference(p => p.Team).LoadAsync();
            return entry.Entity.Team.Name;
        }));
        Assert.Equal(1, host.Cache.GetRegion("Team").Hits);
    }

    [SkippableFact]
    public async Task A_members_update_shows_at_once_and_leaves_other_owners_cached()
    {
        using var host = League.Host(provider);
        await host.Fills("One Two", Players(1));
        await host.Fills("Three", Players(2));
        await host.Fills("Mill", Sponsors(1));
        await host.Fills("Forge", Sponsors(2));

        host.Save(db => (db.Attach(new Player { Id = 1 }).Entity.Name, db.Attach(new Sponsor { Id = 1 }).Entity.Name) = ("Uno", "Mine"));

        await host.Fills("Two Uno", Players(1), async: true);
        await host.Fills("Mine", Sponsors(1), async: true);
        await host.Hits("Three", Players(2));
        await host.Hits("Forge", Sponsors(2));
    }

    [SkippableFact]
    public async Task A_join_row_changes_only_its_owners_collection()
    {
        using var host = League.Host(provider);
        static Dictionary<string, object> Row(int sponsor, int team) => new() { ["SponsorsId"] = sponsor, ["TeamsId"] = team };
        await host.Fills("Mill", Sponsors(1));
        await host.Fills("Forge", Sponsors(2));

        host.Save(db => db.Set<Dictionary<string, object>>("SponsorTeam").Add(Row(2, 1)));
        await host.Fills("Forge Mill", Sponsors(1), async: true);

        host.Save(db => db.Set<Dictionary<string, object>>("SponsorTeam").Remove(Row(1, 1)));
        await host.Fills("Forge", Sponsors(1));

        host.Save(db => db.Sponsors.Include(s => s.Teams).Single(s => s.Id == 2).Teams.RemoveAll(t => t.Id == 1));
        await host.Fills("", Sponsors(1));

        host.Save(db => db.Add(new Sponsor { Id = 3, Name = "Kiln", Teams = [db.Attach(new Team { Id = 1 }).Entity] }));
        await host.Fills("Kiln", Sponsors(1));
        await host.Hits("Forge", Sponsors(2));
    }

    [SkippableFact]
    public async Task A_collection_of_200_costs_one_statement_after_its_members_were_evicted()
    {
        using var host = League.Host(provider);
        host.Save(db => db.AddRange(Enumerable.Range(10, 199).Select(id => new Player { Id = id, Code = $"p{id}", Name = $"N{id}", TeamId = 2 })));
        var all = Text(Enumerable.Range(10, 199).Select(id => $"N{id}").Append("Three"));
        await host.Fills(all, Players(2));

        Assert.Equal(200, host.Cache.EvictEntities<Player>());

        var sent = host.Sql.Statements.Count;
        await host.Fills(all, Players(2), async: true);
        Assert.Equal(1, host.Sql.Statements.Count - sent);
    }

    [SkippableFact]
    public async Task A_filtered_or_partial_load_fills_nothing_and_is_not_served_the_whole()
    {
        using var host = League.Host(provider);
        static IQueryable<Player> Query(League db) => db.Attach(new Team { Id = 1 }).Collection(t => t.Players).Query();
        static IQueryable<Sponsor> SponsorQuery(League db) => db.Attach(new Team { Id = 1 }).Collection(t => t.Sponsors).Query();
        void ReadParts()
        {
            Assert.Single(host.Miss(db => Query(db).Where(p => p.Salary > 100).ToList()));
            Assert.Single(host.Miss(db => Query(db).OrderBy(p => p.Id).Take(1).ToList()));
            Assert.NotNull(host.Miss(db => Query(db).First()));
            Assert.Empty(host.Miss(db => SponsorQuery(db).Where(s => s.Id == 2).ToList()));
            Assert.Single(host.Miss(db => db.Teams.Include(t => t.Players.Where(p => p.Id == 1)).Single(t => t.Id == 1).Players));
        }

        ReadParts();
        await host.Fills("One Two", Players(1));
        await host.Fills("Mill", Sponsors(1));
        ReadParts();
    }

    [SkippableFact]
    public async Task Unsaved_changes_stay_in_their_context()
    {
        using var host = League.Host(provider);
        host.MissThenHit("Edited Two Unsaved", db =>
        {
            var entry = db.Attach(new Team { Id = 1, Players = [new() { Id = 1, Name = "Edited" }] });
            db.Add(new Player { Id = 9, Name = "Unsaved", TeamId = 1 });
            entry.Collection(t => t.Players).Load();
            return Text(entry.Entity.Players.Select(p => p.Name));
        });

        await host.Hits("One Two", Players(1));
        Assert.Equal("One", host.Hit(db => db.Players.Find(1).Name));
    }

    [SkippableFact]
    public async Task A_collection_is_found_and_evicted_by_role_and_owner()
    {
        using var host = League.Host(provider);
        Assert.False(host.Cache.ContainsCollection("Team.Players", 1));
        await host.Fills("One Two", Players(1));
        await host.Fills("Three", Players(2));
        Assert.True(host.Cache.ContainsCollection("team.players", "1"));

        host.Cache.EvictCollection("Team.Players", 1);

        Assert.False(host.Cache.ContainsCollection("Team.Players", 1));
        Assert.True(host.Cache.ContainsEntity<Player>(1));
        await host.Fills("One Two", Players(1));
        await host.Hits("Three", Players(2));
        Assert.Contains("Team.Players", Assert.Throws<UnknownCacheNameException>(() => host.Cache.EvictCollection("Team.Fans", 1)).KnownNames);
    }

    [SkippableFact]
    public async Task Evicting_an_owner_leaves_its_collections_unless_asked_and_evicting_a_member_does_not()
    {
        using var host = League.Host(provider);
        await host.Fills("One Two", Players(1));
        await host.Fills("Mill", Sponsors(1));

        host.Cache.EvictEntity<Team>(1);
        await host.Hits("One Two", Players(1));
        await host.Hits("Mill", Sponsors(1));

        host.Cache.EvictEntity("Team", [1], withCollections: true);
        await host.Fills("One Two", Players(1));
        await host.Fills("Mill", Sponsors(1));

        host.Cache.EvictEntity<Player>(2);
        host.Cache.EvictEntity<Sponsor>(1);
        await host.Fills("One Two", Players(1));
        await host.Fills("Mill", Sponsors(1));
    }

    [SkippableFact]
    public async Task An_unmarked_collection_is_cached_only_under_cache_all()
    {
        var teams = Members<League, Sponsor, Team>(() => new() { Id = 1 }, s => s.Teams, t => t.Name);
        using var host = League.Host(provider);
        using var all = League.Host(provider, cache => cache.CacheAllEntities = true);

        await host.Bypasses("Owls", teams, "Not marked");
        await all.Fills("Owls", teams);
    }

    private static Read<League> Players(int team) => Members<League, Team, Player>(() => new() { Id = team }, t => t.Players, p => p.Name);

    private static Read<League> Sponsors(int team) => Members<League, Team, Sponsor>(() => new() { Id = team }, t => t.Sponsors, s => s.Name);

    public sealed class OnSqlite() : CollectionTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : CollectionTests(Provider.PostgreSql);
}
