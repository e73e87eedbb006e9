using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>Draws one worker's questions and changes, over few keys.</summary>
internal sealed class Choices(Actor actor, int worker, Mix mix)
{
    public const int Leagues = 3;
    public const int MaxWorkers = 10_000;

    private const int Teams = 2;
    private const int Players = 4;
    private const int Sponsors = 2;
    private const int Goals = 3;
    private const int Codes = Players + 1;

    private long _values;

    /// <summary>The first league is the busiest.</summary>
    public int League() => actor.OneIn(2) ? 0 : actor.Dice.Next(Leagues);

    public int Team(int league) => Key(league, Teams);

    public int Player(int league) => Key(league, Players);

    /// <summary>A value that no worker has written before.</summary>
    public long Value() => (++_values * MaxWorkers) + worker;

    public Question Question(int league)
    {
        var kind = actor.Pick(mix.Reads);
        return new(kind, Key(league, kind switch
        {
            ReadKind.FindPlayer or ReadKind.PlayerByKey or ReadKind.Reload or ReadKind.DatabaseValues or ReadKind.FindLocker => Players,
            ReadKind.KeyWithCondition or ReadKind.KeyList => Players,
            ReadKind.NaturalId or ReadKind.AnyByCode => Codes,
            ReadKind.FindGoal => Goals + 1,
            ReadKind.FindSponsor => Sponsors,
            ReadKind.ListQuery or ReadKind.JoinQuery or ReadKind.LockerQuery or ReadKind.TenantSum => 1,
            _ => Teams,
        }));
    }

    /// <summary>A question that tells the two states apart, if a few tries find one.</summary>
    public Question Telling(int league, LeagueState before, LeagueState after)
    {
        var question = Question(league);
        for (var tries = 0; tries < 12 && before.Answer(question).SequenceEqual(after.Answer(question)); tries++)
        {
            question = Question(league);
        }

        return question;
    }

    /// <summary>A change that the database will accept in this state.</summary>
    public Change Change(int league, LeagueState state)
    {
        var (verb, rows) = actor.Dice.Next(13) switch
        {
            _ when mix.HasNonstrictPlayers => OfPlayer(league, state),
            < 6 => OfPlayer(league, state),
            < 8 => OfTeam(Team(league), state),
            < 10 => OfSponsor(league, state),
            _ => OfGoal(league, state),
        };
        var route = actor.Pick(mix.Routes);
        return new(verb, verb == Verb.Insert && route == Route.Bulk ? Route.Tracked : route, rows);
    }

    private int Key(int league, int count) => LeagueState.FirstKey(league) + actor.Dice.Next(count);

    private (Verb, Row[]) OfPlayer(int league, LeagueState state)
    {
        var id = Player(league);
        var team = state.Find(Table.Teams, Team(league))?.Id;
        var freeCode = actor.Pick([.. Enumerable.Range(LeagueState.FirstKey(league), Codes).Select(LeagueState.CodeOf).Except(state.Rows.Select(row => row.Code))]);
        var value = Value();
        return state.Find(Table.Players, id) is not { } player
            ? (Verb.Insert, [new(Table.Players, id, value, team, freeCode)])
            : actor.Dice.Next(10) switch
            {
                0 or 9 => (Verb.Delete, [player]),
                1 => (Verb.Rename, [player with { Code = freeCode }]),
                2 => (Verb.SetValue, [.. state.In(Table.Players).Select(each => each with { Value = value })]),
                < 7 when team != player.TeamId => (Verb.Move, [player with { TeamId = team }]),
                _ => (Verb.SetValue, [player with { Value = value }]),
            };
    }

    private (Verb, Row[]) OfGoal(int league, LeagueState state)
    {
        if (state.Find(Table.Players, Player(league)) is not { } scorer)
        {
            return OfPlayer(league, state);
        }

        var id = Key(league, Goals);
        var value = Value();
        if (state.Find(Table.Goals, id) is not { } goal)
        {
            return (Verb.Insert, [new(Table.Goals, id, value, Code: actor.Pick([Goal.Open, Goal.Counted]), PlayerId: scorer.Id)]);
        }

        return actor.Dice.Next(8) switch
        {
            < 2 => (Verb.Delete, [goal]),
            < 4 => (Verb.Rename, [goal with { Code = goal.Code == Goal.Open ? Goal.Counted : Goal.Open }]),
            < 6 when scorer.Id != goal.PlayerId => (Verb.Move, [goal with { PlayerId = scorer.Id }]),
            6 => (Verb.SetValue, [.. state.In(Table.Goals).Select(each => each with { Value = value })]),
            _ => (Verb.SetValue, [goal with { Value = value }]),
        };
    }

    private (Verb, Row[]) OfTeam(int id, LeagueState state) =>
        (state.Find(Table.Teams, id) is null ? Verb.Insert : actor.OneIn(4) ? Verb.Delete : Verb.SetValue, [new(Table.Teams, id, Value())]);

    private (Verb, Row[]) OfSponsor(int league, LeagueState state)
    {
        var id = Key(league, Sponsors);
        if (state.Find(Table.Sponsors, id) is not { } sponsor)
        {
            return (Verb.Insert, [new(Table.Sponsors, id, Value())]);
        }

        if (state.Find(Table.Teams, Team(league)) is not { } team || actor.OneIn(6))
        {
            return (Verb.Delete, [sponsor]);
        }

        var deal = new Row(Table.Deals, id, TeamId: team.Id);
        return (state.Rows.Contains(deal) ? Verb.Delete : Verb.Insert, [deal]);
    }
}
