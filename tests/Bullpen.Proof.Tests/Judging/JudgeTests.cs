using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Tests.Judging;

/// <summary>The judge on histories small enough to check by eye.</summary>
public class JudgeTests
{
    private static readonly Question Players = new(ReadKind.ListQuery, 1);
    private static readonly Question Split = new(ReadKind.SplitQuery, 1);
    private static readonly LeagueState Old = State(team: 10, first: 10, second: 10);
    private static readonly LeagueState New = State(team: 20, first: 20, second: 20);

    private readonly History _history = new(Old);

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
        Assert.Null(Judge.OwnRead(Hit(Players, New), New, isStrict: false));
        Assert.Equal(Guarantee.OwnWrites, Judge.OwnRead(Hit(Players, Old), New, isStrict: false).Guarantee);
    }

    [Fact]
    public void A_strict_transaction_and_a_reload_must_reach_the_database()
    {
        Assert.Equal(Guarantee.Isolation, Judge.OwnRead(Hit(Players, Old), Old, isStrict: true).Guarantee);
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

    private static LeagueState State(long team, long first, long second) =>
        new([new(Table.Teams, 1, team), new(Table.Players, 1, first, TeamId: 1), new(Table.Players, 2, second, TeamId: 1)]);

    private Observation Hit(Question question, LeagueState seen) => new(question, seen.Answer(question), WasHit: true, _history.Floor);
}
