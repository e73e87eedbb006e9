using System.Linq.Expressions;
using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>Asks each kind of question as an application would.</summary>
internal static class Reads
{
    public static string[] Ask(LeagueDb db, ISecondLevelCache cache, Question question)
    {
        db.ChangeTracker.Clear();
        db.League = question.League;
        var (key, first) = (question.Key, LeagueState.FirstKey(question.League));
        var (code, end) = (LeagueState.CodeOf(key), first + LeagueState.KeysPerLeague);
        return question.Kind switch
        {
            ReadKind.FindPlayer => [Answers.Of(Find<Player>(db, key)?.ToRow())],
            ReadKind.FindTeam => [Answers.Of(Find<Team>(db, key)?.ToRow())],
            ReadKind.FindSponsor => [Answers.Of(Find<Sponsor>(db, key)?.ToRow())],
            ReadKind.PlayerByKey => [Answers.Of(One(db, db.Players.AsNoTracking().Where(p => p.Id == key))?.ToRow())],
            ReadKind.NaturalId => [Answers.Of(One(db, db.Players.Where(p => p.Code == code))?.ToRow())],
            ReadKind.OneToMany => [Text(Load(db, key, t => t.Players))],
            ReadKind.ManyToMany => [Text(Load(db, key, t => t.Sponsors))],
            ReadKind.ListQuery => [Text(List(db, db.Players.Where(p => p.Id >= first && p.Id < end).Cacheable()))],
            ReadKind.JoinQuery =>
            [
                Answers.Of(List(db, db.Players.Where(p => p.Team.Id >= first && p.Team.Id < end).Select(p => new { p.Id, p.Team.Value }).Cacheable())
                    .Select(pair => Answers.Pair(pair.Id, pair.Value))),
            ],
            ReadKind.SumQuery => [Sum(db, key)],
            ReadKind.IncludeQuery => Include(db, key),
            ReadKind.SplitQuery => Split(db, key),
            ReadKind.Computed => Compute(db, cache, key),
            >= ReadKind.KeyWithCondition and <= ReadKind.FindGoal => [NarrowReads.Ask(db, question)],
            ReadKind.Reload => [Answers.Of(Reload(db, key)?.ToRow())],
            ReadKind.DatabaseValues => [Answers.Of(DatabaseValues(db, key)?.ToRow())],
            >= ReadKind.FindSquad => [UndeclaredRules.Ask(db, question)],
            _ => throw new ArgumentOutOfRangeException(nameof(question)),
        };
    }

    private static string Text(IEnumerable<Player> players) => Answers.Of(players.Select(player => player.ToRow()));

    private static string Text(IEnumerable<Sponsor> sponsors) => Answers.Of(sponsors.Select(sponsor => sponsor.ToRow()));

    private static T Find<T>(LeagueDb db, int key)
        where T : class => db.Actor.Call(() => db.Find<T>(key), token => db.FindAsync<T>([key], token).AsTask());

    private static T One<T>(LeagueDb db, IQueryable<T> query) => db.Actor.Call(query.SingleOrDefault, query.SingleOrDefaultAsync);

    private static List<T> List<T>(LeagueDb db, IQueryable<T> query) => db.Actor.Call(query.ToList, query.ToListAsync);

    private static IEnumerable<T> Load<T>(LeagueDb db, int team, Expression<Func<Team, IEnumerable<T>>> members)
        where T : class
    {
        var collection = db.Attach(new Team { Id = team }).Collection(members);
        db.Actor.Call(collection.Load, token => collection.LoadAsync(token));
        return collection.CurrentValue;
    }

    private static string Sum(LeagueDb db, int team)
    {
        var values = db.Players.Where(p => p.TeamId == team).Cacheable("sums").Select(p => p.Value);
        return Answers.Sum(db.Actor.Call(values.Sum, token => values.SumAsync(token)));
    }

    private static string[] Include(LeagueDb db, int key)
    {
        var teams = List(db, db.Teams.AsNoTracking().Where(t => t.Id == key).Include(t => t.Players).Cacheable("graphs"));
        return [Answers.Of(teams.SelectMany(team => team.Players.Select(player => player.ToRow()).Append(team.ToRow())))];
    }

    private static string[] Split(LeagueDb db, int key)
    {
        var team = List(db, db.Teams.Where(t => t.Id == key).Include(t => t.Players).Include(t => t.Sponsors).AsSplitQuery().Cacheable("graphs")).SingleOrDefault();
        return [Answers.Of(team?.ToRow()), Text(team?.Players ?? []), Text(team?.Sponsors ?? [])];
    }

    private static string[] Compute(LeagueDb db, ISecondLevelCache cache, int team)
    {
        string[] Summary()
        {
            db.Actor.Loads++;
            var own = Answers.Of(Find<Team>(db, team)?.ToRow());
            db.Actor.Reach(Step.Between);
            return [own, Sum(db, team)];
        }

        return db.Actor.Call(
            () => cache.GetOrCompute(db, "summaries", team, Summary),
            token => cache.GetOrComputeAsync(db, "summaries", team, _ => Task.FromResult(Summary()), token).AsTask());
    }

    private static Player Reload(LeagueDb db, int key)
    {
        var entry = db.Attach(new Player { Id = key });
        db.Actor.Call(entry.Reload, entry.ReloadAsync);
        return entry.State == EntityState.Detached ? null : entry.Entity;
    }

    private static Player DatabaseValues(LeagueDb db, int key)
    {
        var entry = db.Attach(new Player { Id = key });
        return (Player)db.Actor.Call(entry.GetDatabaseValues, entry.GetDatabaseValuesAsync)?.ToObject();
    }
}
