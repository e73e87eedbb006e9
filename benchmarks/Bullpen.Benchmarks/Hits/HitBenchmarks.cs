using NHibernate;
using NHibernate.Linq;

namespace Bullpen.Benchmarks.Hits;

internal sealed class FindHit : HitBenchmark
{
    protected override int Expected => 1;

    protected override int Read(IDbContextFactory<League> contexts) => Stage.Find(contexts, Id).Id == Id ? 1 : 0;

    protected override int Read(ISession session) => session.Get<Player>(Id).Id == Id ? 1 : 0;
}

internal sealed class TrackedQueryHit : HitBenchmark
{
    protected override int Read(IDbContextFactory<League> contexts)
    {
        using var db = contexts.CreateDbContext();
        var id = Id;
        var query = contexts == Stage.Cached ? db.Players.Cacheable() : db.Players;
        return query.Where(p => p.TeamId == id).ToList().Count;
    }

    protected override int Read(ISession session)
    {
        var id = Id;
        return session.Query<Player>().Where(p => p.TeamId == id).WithOptions(options => options.SetCacheable(true)).ToList().Count;
    }

    protected override int Use(Rows rows) => CacheAside.Track(rows);
}

internal sealed class UntrackedQueryHit : HitBenchmark
{
    protected override int Read(IDbContextFactory<League> contexts)
    {
        using var db = contexts.CreateDbContext();
        var id = Id;
        var query = contexts == Stage.Cached ? db.Players.Cacheable() : db.Players;
        return query.AsNoTracking().Where(p => p.TeamId == id).ToList().Count;
    }

    protected override int Read(ISession session)
    {
        var id = Id;
        var query = session.Query<Player>().Where(p => p.TeamId == id);
        return query.WithOptions(options => options.SetCacheable(true).SetReadOnly(true)).ToList().Count;
    }
}

internal sealed class CollectionHit : HitBenchmark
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
