using NHibernate;
using NHibernate.Linq;

namespace Bullpen.Benchmarks.Hits;

public class FindHit : HitBenchmark
{
    protected override int Expected => 1;

    protected override int Read(IDbContextFactory<League> contexts) => Stage.Find(contexts, Id).Id == Id ? 1 : 0;

    protected override int Read(ISession session) => session.Get<Player>(Id).Id == Id ? 1 : 0;
}

public class TrackedQueryHit : HitBenchmark
{
    protected override int Read(IDbContextFactory<League> contexts)
    {
        using var db = contexts.CreateDbContext();
        var (id, query) = (Id, contexts == Stage.Cached ? db.Players.Cacheable() : db.Players);
        return query.Where(p => p.TeamId == id).ToList().Count;
    }

    protected override int Read(ISession session)
    {
        var id = Id;
        return session.Query<Player>().Where(p => p.TeamId == id).WithOptions(options => options.SetCacheable(true)).ToList().Count;
    }

    protected override int Use(Rows rows) => CacheAside.Track(rows);
}

public class UntrackedQueryHit : HitBenchmark
{
    protected override int Read(IDbContextFactory<League> contexts)
    {
        using var db = contexts.CreateDbContext();
        var (id, query) = (Id, contexts == Stage.Cached ? db.Players.Cacheable() : db.Players);
        return query.AsNoTracking().Where(p => p.TeamId == id).ToList().Count;
    }

    protected override int Read(ISession session)
    {
        var id = Id;
        return session.Query<Player>().Where(p => p.TeamId == id).WithOptions(options => options.SetCacheable(true).SetReadOnly(true)).ToList().Count;
    }
}

public class CollectionHit : HitBenchmark
{
    protected override int Read(IDbContextFactory<League> contexts)
    {
        using var db = contexts.CreateDbContext();
        var team = db.Teams.Find(Id)!;
        db.Entry(team).Collection(nameof(Team.Players)).Load();
        return team.Players.Count;
    }

    protected override int Read(ISession session) => session.Get<Team>(Id).Players.Count;

    protected override int Use(Rows rows) => CacheAside.Track(rows, new Team { Id = Id });
}
