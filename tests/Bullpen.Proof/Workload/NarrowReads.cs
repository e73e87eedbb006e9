using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>The shapes of query that are meant to survive writes to other rows, and what the database would answer to each.</summary>
internal static class NarrowReads
{
    // A value's low digits name its worker, so its parity is taken above them.
    private const long Unit = Choices.MaxWorkers;

    public static string Ask(LeagueDb db, Question question)
    {
        var key = question.Key;
        var playerCode = LeagueState.CodeOf(key);
        var goalCode = GoalCodeOf(key);
        List<int> keys = [key, key + 1];

        // A region for each kind, since regions are tiny.
        var region = question.Kind.ToString();
        var players = db.Players.AsNoTracking().Cacheable(region);
        var goals = db.Goals.AsNoTracking().Cacheable(region);
        var members = players.Where(p => p.TeamId == key);
        var withGoals = members.OrderBy(p => p.Id).Take(2).Include(p => p.Goals);
        List<T> List<T>(IQueryable<T> query) => db.Actor.Call(query.ToList, query.ToListAsync);
        string Lines<T>(IQueryable<T> query, Func<T, string> spell = null) => Answers.Of(List(query).Select(spell ?? (row => $"{row}")));
        string Any<T>(IQueryable<T> query) => $"{db.Actor.Call(query.Any, query.AnyAsync)}";
        string Sum(IQueryable<long> values) => Answers.Sum(db.Actor.Call(values.Sum, token => values.SumAsync(token)));
        string Families(IQueryable<Player> query) =>
            Answers.Of(List(query).SelectMany(player => player.Goals.Select(goal => goal.ToRow()).Append(player.ToRow())));
        return question.Kind switch
        {
            ReadKind.KeyWithCondition => Lines(players.Where(p => p.Id == key && p.TeamId != null).Select(p => p.Value)),
            ReadKind.AnyByCode => Any(players.Where(p => p.Code == playerCode && p.TeamId != null)),
            ReadKind.KeyList => Lines(players.Where(p => keys.Contains(p.Id)), player => $"{player.ToRow()}"),
            ReadKind.FilteredChildren => Lines(members.Where(p => p.Value % (2 * Unit) < Unit).Select(p => p.Code)),
            ReadKind.SecondPage => Lines(members.OrderBy(p => p.Value).ThenBy(p => p.Id).Skip(1).Take(2).Select(p => p.Code)),
            ReadKind.Grandchildren => Families(withGoals),
            ReadKind.SplitGrandchildren => Families(withGoals.AsSplitQuery()),
            ReadKind.CountAsSubquery => Lines(members.Select(p => new { p.Id, p.Goals.Count }), row => $"{row.Id} {row.Count}"),
            ReadKind.ByIndex => Lines(goals.Where(g => g.Code == goalCode).OrderBy(g => g.Id).Select(g => g.Value)),
            ReadKind.WithPrincipal =>
                Lines(goals.Where(g => g.Code == goalCode).Select(g => new { g.Id, g.Player.Code }), row => $"{row.Id} {row.Code}"),
            ReadKind.TenantSum => Sum(goals.Select(g => g.Value)),
            _ => Answers.Of(db.Actor.Call(() => db.Find<Goal>(key), token => db.FindAsync<Goal>([key], token).AsTask())?.ToRow()),
        };
    }

    public static string Answer(LeagueState state, Question question)
    {
        var key = question.Key;
        var players = state.In(Table.Players);
        var members = players.Where(p => p.TeamId == key).OrderBy(p => p.Id);
        var coded = state.In(Table.Goals).Where(g => g.Code == GoalCodeOf(key));
        IEnumerable<Row> GoalsOf(Row player) => state.In(Table.Goals).Where(g => g.PlayerId == player.Id);
        return question.Kind switch
        {
            ReadKind.KeyWithCondition => Answers.Of(players.Where(p => p.Id == key && p.TeamId != null).Select(p => $"{p.Value}")),
            ReadKind.AnyByCode => $"{players.Any(p => p.Code == LeagueState.CodeOf(key) && p.TeamId != null)}",
            ReadKind.KeyList => Answers.Of(players.Where(p => p.Id == key || p.Id == key + 1)),
            ReadKind.FilteredChildren => Answers.Of(members.Where(p => p.Value % (2 * Unit) < Unit).Select(p => p.Code)),
            ReadKind.SecondPage => Answers.Of(members.OrderBy(p => p.Value).Skip(1).Take(2).Select(p => p.Code)),
            ReadKind.Grandchildren or ReadKind.SplitGrandchildren => Answers.Of(members.Take(2).SelectMany(p => GoalsOf(p).Append(p))),
            ReadKind.CountAsSubquery => Answers.Of(members.Select(p => $"{p.Id} {GoalsOf(p).Count()}")),
            ReadKind.ByIndex => Answers.Of(coded.Select(g => $"{g.Value}")),
            ReadKind.WithPrincipal => Answers.Of(coded.Select(g => $"{g.Id} {state.Find(Table.Players, g.PlayerId.Value).Code}")),
            ReadKind.TenantSum => Answers.Sum(state.In(Table.Goals).Sum(g => g.Value)),
            _ => Answers.Of(state.Find(Table.Goals, key)),
        };
    }

    private static string GoalCodeOf(int key) => key % 2 == 0 ? Goal.Open : Goal.Counted;
}
