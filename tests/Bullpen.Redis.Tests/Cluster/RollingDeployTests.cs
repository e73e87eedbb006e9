namespace Bullpen.Redis.Tests.Cluster;

public sealed class RollingDeployTests : IDisposable
{
    private readonly SteppedCluster _cluster = SteppedCluster.On(League.Host(Provider.PostgreSql));
    private readonly SteppedNode<League> _old;
    private readonly SteppedNode<NextLeague> _next;

    public RollingDeployTests()
    {
        (_old, _next) = (_cluster.Add<League>(), _cluster.Add<NextLeague>());
        _cluster.Settle();
    }

    [SkippableFact]
    public void Writes_invalidate_both_versions_though_they_address_rows_by_other_keys()
    {
        _old.Host.MissThenHit("One", db => db.Players.Find(1).Name);
        _next.Host.MissThenHit("One", db => db.Find<NextLeague.Athlete>("p1").FullName);

        _old.Host.Save(db => db.Players.Find(1).Name = "Old's");
        _next.Host.MissThenHit("Old's", db => db.Find<NextLeague.Athlete>("p1").FullName);
        _old.Host.MissThenHit("Old's", db => db.Players.Find(1).Name);

        _next.Host.Save(db => db.Find<NextLeague.Athlete>("p1").FullName = "Next's");
        _old.Host.MissThenHit("Next's", db => db.Players.Find(1).Name);
    }

    [SkippableFact]
    public void A_version_that_knows_no_foreign_key_still_reaches_the_others_collections_and_cascades()
    {
        static int Roster(League db)
        {
            var team = db.Attach(new Team { Id = 2 });
            team.Collection(t => t.Players).Load();
            return team.Entity.Players.Count;
        }

        _old.Host.MissThenHit(1, Roster);

        _next.Host.Save(db => db.Attach(new NextLeague.Athlete { Code = "p1" }).Entity.TeamId = 2);
        _old.Host.MissThenHit(2, Roster);

        _next.Host.Save(db => db.Remove(new NextLeague.Club { Id = 2 }));
        _old.Host.MissThenHit(null, db => db.Players.Find(3).TeamId);
    }

    public void Dispose() => _cluster.Dispose();
}
