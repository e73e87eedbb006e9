using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Recording;
using Microsoft.Extensions.Time.Testing;

namespace Bullpen.Proofs.Tests.Judging;

/// <summary>The judge on histories small enough to check by eye.</summary>
public sealed class JudgeTests : IDisposable
{
    private static readonly Question Players = new(ReadKind.ListQuery, 1);
    private static readonly Question Split = new(ReadKind.SplitQuery, 1);
    private static readonly LeagueState Old = State(team: 10, first: 10, second: 10);
    private static readonly LeagueState New = State(team: 20, first: 20, second: 20);

    private static readonly Question Team = new(ReadKind.FindTeam, 1);
    private static readonly LeagueState NewPlayers = State(team: 10, first: 20, second: 20);

    private readonly FakeTimeProvider _time = new();
    private readonly History _history;

    public JudgeTests() => _history = new(Old) { Time = _time };

    public void Dispose() => _history.Dispose();

    [Fact]
    public void A_read_that_overlaps_a_commit_may_see_either_side()
    {
        var floor = _history.Floor;
        _history.Acknowledge(_history.Offer(New, "raise"));

        Assert.Null(Judge.Read(Hit(Players, Old) with { Floor = floor }, _history));
        Assert.Null(Judge.Read(Hit(Players, New) with { Floor = floor }, _history));
    }

    [Fact]
    public void A_read_that_starts_after_a_commit_returned_must_see_it()
    {
        _history.Acknowledge(_history.Offer(New, "raise"));

        var violation = Judge.Read(Hit(Players, Old), _history);

        Assert.Equal(Guarantee.Fresh, violation.Guarantee);
        Assert.Contains("missed commit 1 (raise)", violation.Reason);
    }

    [Fact]
    public void A_value_that_was_never_offered_or_was_withdrawn_is_uncommitted()
    {
        Assert.Equal(Guarantee.Committed, Judge.Read(Hit(Players, New), _history).Guarantee);

        _history.Withdraw(_history.Offer(New, "raise"));

        Assert.Equal(Guarantee.Committed, Judge.Read(Hit(Players, New), _history).Guarantee);
    }

    [Fact]
    public void One_statement_never_mixes_two_states()
    {
        _history.Offer(New, "raise");

        var mixed = Hit(Players, State(team: 10, first: 10, second: 20));

        Assert.Equal(Guarantee.Whole, Judge.Read(mixed, _history).Guarantee);
        Assert.Equal(Guarantee.Whole, Judge.Read(mixed with { WasHit = false }, _history).Guarantee);
    }

    [Fact]
    public void A_split_query_may_mix_states_on_a_miss_but_not_on_a_hit()
    {
        _history.Offer(New, "raise");

        var mixed = Hit(Split, State(team: 10, first: 20, second: 20));

        Assert.Null(Judge.Read(mixed with { WasHit = false }, _history));
        Assert.Equal(Guarantee.Whole, Judge.Read(mixed, _history).Guarantee);
    }

    [Fact]
    public void A_transaction_must_read_what_it_wrote()
    {
        Assert.Null(Judge.OwnRead(Hit(Players, New), New, isStrict: false, _history));
        Assert.Equal(Guarantee.OwnWrites, Judge.OwnRead(Hit(Players, Old), New, isStrict: false, _history).Guarantee);
    }

    [Fact]
    public void A_strict_transaction_and_a_reload_must_reach_the_database()
    {
        Assert.Equal(Guarantee.Isolation, Judge.OwnRead(Hit(Players, Old), Old, isStrict: true, _history).Guarantee);
        Assert.Equal(Guarantee.Isolation, Judge.Snapshot([Hit(Players, Old)], _history).Guarantee);
        Assert.Equal(Guarantee.Isolation, Judge.Read(Hit(new(ReadKind.Reload, 1), Old), _history).Guarantee);
    }

    [Fact]
    public void The_reads_of_a_snapshot_share_one_state()
    {
        _history.Offer(New, "raise");
        var (before, after) = (Hit(Players, Old) with { WasHit = false }, Hit(Players, New) with { WasHit = false });

        Assert.Null(Judge.Snapshot([after, after], _history));
        Assert.Equal(Guarantee.Isolation, Judge.Snapshot([before, after], _history).Guarantee);
    }

    [Fact]
    public void A_read_older_than_the_retained_history_stops_the_run_rather_than_pass()
    {
        var read = Hit(Players, Old);
        for (var i = 0; i < 10_000; i++)
        {
            _history.Acknowledge(_history.Offer(Old, "nothing"));
        }

        Assert.Throws<InvalidOperationException>(() => Judge.Read(read, _history));
    }

    [Fact]
    public void A_commit_may_be_missed_for_its_allowance_and_no_longer()
    {
        _history.Promise(_history.Offer(New, "raise", isUnlocked: true), TimeSpan.FromSeconds(1));

        _time.Advance(TimeSpan.FromMilliseconds(999));
        Assert.Null(Judge.Read(Hit(Players, Old), _history));
        Assert.Equal(TimeSpan.FromMilliseconds(999), Judge.Lag(Hit(Players, Old), _history, _time.GetTimestamp()));

        _time.Advance(TimeSpan.FromMilliseconds(1));
        Assert.Equal(Guarantee.Fresh, Judge.Read(Hit(Players, Old), _history).Guarantee);
    }

    [Fact]
    public void A_commit_that_has_not_returned_excuses_only_the_answers_that_it_changes()
    {
        _history.Offer(NewPlayers, "raise the players", isUnlocked: true);
        _history.Promise(_history.Offer(New, "raise the team", isUnlocked: true));

        Assert.Null(Judge.Read(Hit(Players, Old), _history));
        Assert.Equal(Guarantee.Fresh, Judge.Read(Hit(Team, Old), _history).Guarantee);
    }

    [Fact]
    public void A_hit_may_straddle_an_outside_commit_only_until_it_is_due()
    {
        var commit = _history.Offer(New, "raise", isUnlocked: true);
        Assert.Null(Judge.Read(Hit(Split, NewPlayers), _history));

        _history.Promise(commit);
        Assert.Equal(Guarantee.Whole, Judge.Read(Hit(Split, NewPlayers), _history).Guarantee);
    }

    [Fact]
    public void Among_nodes_a_hit_on_a_split_query_straddles_no_commit()
    {
        _history.Offer(New, "raise", isUnlocked: true);

        Assert.Null(Judge.Read(Hit(Split, Old) with { IsAmongNodes = true }, _history));
        Assert.Equal(Guarantee.Whole, Judge.Read(Hit(Split, NewPlayers) with { IsAmongNodes = true }, _history).Guarantee);
    }

    [Fact]
    public void A_writer_may_miss_another_nodes_commit_only_until_it_returns()
    {
        var commit = _history.Offer(NewPlayers, "raise the players", isUnlocked: true);
        Assert.Null(Judge.OwnRead(Hit(Players, Old), New, isStrict: false, _history));
        Assert.Equal(Guarantee.OwnWrites, Judge.OwnRead(Hit(Team, Old), New, isStrict: false, _history).Guarantee);

        _history.Promise(commit);
        Assert.Equal(Guarantee.OwnWrites, Judge.OwnRead(Hit(Players, Old), New, isStrict: false, _history).Guarantee);
    }

    [Fact]
    public void Those_who_share_a_file_share_its_commits_and_turns()
    {
        var path = Path.GetTempFileName();
        using (History writer = new(path), reader = new(path))
        {
            Assert.Equal((true, false), (writer.TryTakeTurn(1), reader.TryTakeTurn(2)));
            var commit = writer.Offer(New, "raise", isUnlocked: true, owner: 1);
            Assert.True(Assert.Single(reader.LeftOpenBy(1)).State.HasRowsOf(New));
            Assert.Equal(0, reader.Floor);

            writer.Promise(commit);
            Assert.Equal(commit.Number, reader.Floor);
            Assert.Empty(reader.LeftOpenBy(1));
        }

        File.Delete(path);
    }

    private static LeagueState State(long team, long first, long second) =>
        new([new(Table.Teams, 1, team), new(Table.Players, 1, first, TeamId: 1), new(Table.Players, 2, second, TeamId: 1)]);

    private Observation Hit(Question question, LeagueState seen) => new(question, seen.Answer(question), WasHit: true, _history.FloorFor(question));
}
