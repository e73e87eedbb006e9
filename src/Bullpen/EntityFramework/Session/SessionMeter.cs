using System.Diagnostics;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Planning;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Session;

/// <summary>Counts what one context does: in the cache's tally while that runs, and in its own if it is observed.</summary>
internal sealed class SessionMeter(Tally shared, RegionSet regions, ReadTrace trace, TimeProvider time)
{
    private readonly Tally[] _shared = [shared];
    private Tally[]? _both;
    private bool _isOpen;
    private bool _isPaused;
    private long _connectionTicks;

    public bool IsCounting => !Tallies.IsEmpty;

    public ReadOnlySpan<Tally> Tallies
    {
        get
        {
            if (_isPaused)
            {
                return [];
            }

            var tallies = (_both ?? _shared).AsSpan(regions.CountsEvents ? 0 : 1);
            if (!_isOpen && !tallies.IsEmpty)
            {
                _isOpen = true;
                Count(TotalEvent.ContextOpened);
            }

            return tallies;
        }
    }

    /// <summary>Runs an audit's reads, which are not the application's and so are not counted.</summary>
    public async Task PauseForAsync(Func<Task> read)
    {
        _isPaused = true;
        try
        {
            await read().ConfigureAwait(false);
        }
        finally
        {
            _isPaused = false;
        }
    }

    public Tally Observe()
    {
        if (_both is null)
        {
            _both = [shared, new Tally(time, isShared: false)];
            _both[1].Totals.Add(TotalEvent.ContextOpened, _isOpen ? 1 : 0);
        }

        return _both[1];
    }

    public void Close()
    {
        if (_isOpen)
        {
            Count(TotalEvent.ContextClosed);
        }

        _isOpen = false;
        _both = null;
    }

    public void Count(TotalEvent happened, long times = 1)
    {
        foreach (var tally in Tallies)
        {
            tally.Totals.Add(happened, times);
        }
    }

    public void Hit(ReadSubject subject, Region region, CacheEntry entry)
    {
        foreach (var tally in Tallies)
        {
            Count(tally, subject, region, RegionEvent.Hit, QueryEvent.Hit, LookupEvent.Hit);
            if (entry is QueryEntry { StatementCount: > 1 and var statements })
            {
                tally.Totals.Add(TotalEvent.FurtherStatementSaved, statements - 1);
            }
        }

        trace.Hit(subject.Label, region.Name);
    }

    public void TierHit(ReadSubject subject, Region region, CacheEntry entry, RegionEvent tier)
    {
        Hit(subject, region, entry);
        foreach (var tally in Tallies)
        {
            tally.Of(region).Add(tier);
        }
    }

    /// <param name="subject">What the read is counted under.</param>
    /// <param name="region">Where it looked.</param>
    /// <param name="key">What it looked for.</param>
    /// <param name="ended">Why the entry that it found could not be served, if it found one.</param>
    public void Miss(ReadSubject subject, Region region, in CacheKey key, RemovalCause? ended)
    {
        if (!IsCounting && !trace.IsOn)
        {
            return;
        }

        var miss = subject.Describe(region.WhyMissed(key, ended), regions);
        foreach (var tally in Tallies)
        {
            Count(tally, subject, region, RegionEvent.Miss, QueryEvent.Miss, LookupEvent.Miss);
            var query = subject.In(tally).Query;
            query.Misses.Add(miss);
            query.NoteSender(Sender.Endpoint);
            tally.MissesOf(region).Add(miss);
            if (ended == RemovalCause.Invalidated)
            {
                tally.Of(region).Add(RegionEvent.StaleFound);
            }
        }

        trace.Miss(subject.Label, region.Name, miss);
    }

    public void Bypass(ReadSubject subject, string reason, bool isExcused = false)
    {
        foreach (var tally in Tallies)
        {
            var query = subject.In(tally).Query;
            query.Counters.Add(QueryEvent.Bypass);
            if (isExcused)
            {
                query.Counters.Add(QueryEvent.ExcusedBypass);
            }

            query.NoteSender(Sender.Endpoint);
            query.Reason = reason;
            query.Dependencies = subject.Dependencies;
            tally.Totals.Add(TotalEvent.Bypass);
        }

        trace.Bypass(subject.Label, reason);
    }

    /// <summary>Offers the entry to the region. Returns why it was refused, or null.</summary>
    public string? Store(in Fill fill)
    {
        var (subject, region, entry, tiers) = fill;
        bool stored;
        try
        {
            stored = region.Fill(entry);
            tiers.Apply(region, entry, stored);
        }
        catch (OutOfMemoryException)
        {
            region.Owner.MakeRoom();
            return Reasons.OutOfMemory;
        }

        var refusal = stored ? null : WhyRefused(entry);
        foreach (var tally in Tallies)
        {
            if (stored)
            {
                Count(tally, subject, region, RegionEvent.Put, QueryEvent.Put, LookupEvent.Put);
            }
            else if (refusal == Reasons.Written)
            {
                tally.Of(region).Add(RegionEvent.RefusedFill);
            }
        }

        return refusal;
    }

    /// <summary>Notes why a miss left no entry, or that it did.</summary>
    public void Explain(ReadSubject subject, string? refusal)
    {
        foreach (var tally in Tallies)
        {
            var query = subject.In(tally).Query;
            query.Reason = refusal;
            query.Dependencies = subject.Dependencies;
        }

        if (refusal is not null)
        {
            trace.NotStored(subject.Label, refusal);
        }
    }

    public void EmptiedDatabase(string sql)
    {
        foreach (var tally in Tallies)
        {
            tally.RawWrites.For(sql).AddExecution(0, TimeSpan.Zero);
        }
    }

    public void Connected(TimeSpan taken)
    {
        _connectionTicks += taken.Ticks;
        Count(TotalEvent.Connection);
        Count(TotalEvent.ConnectionTicks, taken.Ticks);
    }

    /// <summary>Reading the clock twice would be a tenth of a hit, so only an observed context pays for it.</summary>
    public Timing TimeCache() => _both is null ? default : new(this, TotalEvent.CacheTicks);

    public Timing TimeStatement()
    {
        Count(TotalEvent.Statement);
        return IsCounting ? new(this, TotalEvent.StatementTicks) : default;
    }

    private string WhyRefused(CacheEntry entry) => entry.IsCurrent(regions.Stamps) ? Reasons.NoRoom : Reasons.Written;

    private static void Count(
        Tally tally, ReadSubject? subject, Region region, RegionEvent inRegion, QueryEvent ofQuery, LookupEvent ofLookup)
    {
        tally.Of(region).Add(inRegion);
        if (subject?.In(tally) is { } rows)
        {
            rows.Query.Counters.Add(ofQuery);
            rows.Lookup?.Add(ofLookup);
        }
    }

    /// <summary>Adds the time until its disposal, less that spent opening a connection.</summary>
    internal readonly struct Timing(SessionMeter meter, TotalEvent ticks) : IDisposable
    {
        private readonly long _started = Stopwatch.GetTimestamp();
        private readonly long _connectionTicks = meter._connectionTicks;

        public void Dispose() =>
            meter?.Count(ticks, Math.Max(0, Stopwatch.GetElapsedTime(_started).Ticks - (meter._connectionTicks - _connectionTicks)));
    }
}
