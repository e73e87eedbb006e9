using Bullpen.Coherence;
using Microsoft.Extensions.Time.Testing;

namespace Bullpen.Tests.Coherence;

public class WriteSetTests
{
    private const int Cell = 7;

    private readonly Stamps _stamps = new();
    private readonly FakeTimeProvider _time = new();

    private bool AcceptsNewReads => _stamps.IsCurrent(Cell, _stamps.Now);

    [Fact]
    public void Locks_are_counted_per_writer_and_a_read_from_before_the_last_release_is_refused()
    {
        var (first, second) = (Writing(LockTiming.AtWrite), Writing(LockTiming.AtWrite));
        second.Add(Cell, LockTiming.AtWrite);

        first.Release();
        var between = _stamps.Now;
        Assert.False(AcceptsNewReads);
        second.Release();

        Assert.True(AcceptsNewReads);
        Assert.False(_stamps.IsCurrent(Cell, between));
    }

    [Fact]
    public void An_eviction_does_not_lift_a_lock()
    {
        var writes = Writing(LockTiming.AtWrite);

        _stamps.Invalidate(Cell);

        Assert.False(AcceptsNewReads);
        writes.Release();
        Assert.True(AcceptsNewReads);
    }

    [Fact]
    public void A_late_release_does_not_turn_a_cells_time_back()
    {
        var early = _stamps.Advance();
        _stamps.Invalidate(Cell);

        _stamps.MarkWritten(Cell, early, unlock: false);

        Assert.False(_stamps.IsCurrent(Cell, early));
    }

    [Fact]
    public void A_commit_locks_the_cells_that_waited_for_it_and_no_others()
    {
        var (never, atCommit) = (Writing(LockTiming.Never), Writing(LockTiming.AtCommit));
        never.LockForCommit();
        Assert.True(AcceptsNewReads);

        atCommit.LockForCommit();

        Assert.False(AcceptsNewReads);
        never.Release();
        atCommit.Release();
        Assert.Equal(0, _stamps.LockedCells);
    }

    [Fact]
    public void A_quarantine_locks_under_any_timing_for_its_whole_length()
    {
        var writes = Writing(LockTiming.Never);
        writes.RetainThroughQuarantine();
        writes.Release();

        _time.Advance(TimeSpan.FromSeconds(29));
        Assert.False(AcceptsNewReads);
        _time.Advance(TimeSpan.FromSeconds(1));

        Assert.True(AcceptsNewReads);
        Assert.False(writes.TryRetain());
    }

    [Fact]
    public void Parallel_writers_leave_no_lock()
    {
        Parallel.For(0, 10_000, _ => Writing(LockTiming.AtWrite).Release());

        Assert.True(AcceptsNewReads);
        Assert.False(_stamps.IsCurrent(Cell, _stamps.Now - 1));
    }

    private WriteSet Writing(LockTiming timing)
    {
        var writes = new WriteSet(_stamps, new Quarantine(_time, TimeSpan.FromSeconds(30)));
        writes.Add(Cell, timing);
        return writes;
    }
}
