namespace Bullpen.Tests;

/// <summary>Each kind of region once: miss, hit, write, fresh.</summary>
public abstract class FirstStepsTests(Provider provider)
{
    [SkippableFact]
    public async Task An_entity_hits_until_it_is_written()
    {
        using var host = League.Host(provider, pooled: true);
        host.MissThenHit("One", db => db.Players.Find(1).Name);
        Assert.Equal("One", await host.HitAsync(async db => (await db.Players.AsNoTracking().SingleAsync(p => p.Id == 1)).Name));
        Assert.True(host.Cache.ContainsEntity<Player>(1));

        host.Save(db => db.Players.Find(1).Name = "Uno");

        host.MissThenHit("Uno", db => db.Players.Find(1).Name);
    }

    [SkippableFact]
    public void A_natural_id_survives_writes_to_other_rows()
    {
        using var host = League.Host(provider);
        host.MissThenHit(1, db => db.Players.Single(p => p.Code == "p1").Id);

        host.Save(db => db.Players.Find(2).Name = "Dos");

        Assert.Equal(1, host.Hit(db => db.Players.Single(p => p.Code == "p1").Id));
    }

    [SkippableFact]
    public void A_moved_child_changes_both_collections()
    {
        using var host = League.Host(provider);
        host.MissThenHit<IEnumerable<int>>([1, 2], db => Members(db, 1, t => t.Players).Select(p => p.Id).Order());
        host.MissThenHit<IEnumerable<int>>([3], db => Members(db, 2, t => t.Players).Select(p => p.Id).Order());

        host.Save(db => db.Players.Find(2).TeamId = 2);

        host.MissThenHit<IEnumerable<int>>([1], db => Members(db, 1, t => t.Players).Select(p => p.Id).Order());
        host.MissThenHit<IEnumerable<int>>([2, 3], db => Members(db, 2, t => t.Players).Select(p => p.Id).Order());
    }

    [SkippableFact]
    public void A_deleted_member_leaves_other_many_to_many_collections_cached()
    {
        using var host = League.Host(provider);
        host.MissThenHit(1, db => Members(db, 1, t => t.Sponsors).Count);
        host.MissThenHit(1, db => Members(db, 2, t => t.Sponsors).Count);

        host.Save(db => db.Remove(new Sponsor { Id = 1 }));

        host.MissThenHit(0, db => Members(db, 1, t => t.Sponsors).Count);
        Assert.Equal(1, host.Hit(db => Members(db, 2, t => t.Sponsors).Count));
    }

    [SkippableFact]
    public void A_split_query_hits_and_fills_its_entities()
    {
        using var host = League.Host(provider);
        host.MissThenHit(5, db => db.Teams.Include(t => t.Players).Include(t => t.Sponsors).AsSplitQuery().Cacheable().AsEnumerable().Sum(t => t.Players.Count + t.Sponsors.Count));

        Assert.Equal("Three", host.Hit(db => db.Players.Find(3).Name));
    }

    [SkippableFact]
    public void A_computed_value_follows_what_it_read()
    {
        using var host = League.Host(provider);
        long Payroll(League db) => host.Cache.GetOrCompute(db, "payroll", 1, () => db.Players.Where(p => p.TeamId == 1).Sum(p => p.Salary));
        host.MissThenHit(300, Payroll);

        host.Run(db => db.Players.ExecuteUpdate(set => set.SetProperty(p => p.Salary, p => p.Salary + 1)));

        host.MissThenHit(302, Payroll);
    }

    private static List<T> Members<T>(League db, int teamId, System.Linq.Expressions.Expression<Func<Team, IEnumerable<T>>> collection)
        where T : class
    {
        var entry = db.Attach(new Team { Id = teamId }).Collection(collection);
        entry.Load();
        return [.. entry.CurrentValue];
    }

    public sealed class OnSqlite() : FirstStepsTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : FirstStepsTests(Provider.PostgreSql);
}
