using System.Diagnostics;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Planning;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Session;

/// <summary>Counts what one context does: in the cache's tally while that runs, and in its own if it is observed.</summary>
internal sealed class SessionMeter(CacheCore cache)
{
    private readonly Tally[] _shared = [cache.Tally];
    private Tally[]? _both;
    private bool _isOpen;
    private long _connectionTicks;

    /// <summary>Set while an audit reads, whose statements are not the application's.</summary>
    public bool IsPaused { get; set; }

    public bool IsCounting => !Tallies.IsEmpty;

    /// <summary>Why the latest look in a region could not serve the entry it found. A read looks more than once, but misses once.</summary>
    public RemovalCause? LastEnded { get; set; }

    public ReadOnlySpan<Tally> Tallies
    {
        get
        {
            if (IsPaused)
            {
                return [];
            }

            var tallies = (_both ?? _shared).AsSpan(cache.Regions.CountsEvents ? 0 : 1);
            if (!_isOpen && !tallies.IsEmpty)
            {
                _isOpen = true;
                Count(TotalEvent.ContextOpened);
            }

            return tallies;
        }
    }

    public Tally Observe()
    {
        if (_both is null)
        {
            _both = [cache.Tally, new Tally(cache.Time, isShared: false)];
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

        (_isOpen, _both) = (false, null);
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

        cache.Trace.Hit(subject.Label, region.Name);
    }

    public void TierHit(ReadSubject subject, Region region, CacheEntry entry, RegionEvent tier)
    {
        Hit(subject, region, entry);
        foreach (var tally in Tallies)
        {
            tally.Of(region).Add(tier);
        }
    }

    public void Miss(ReadSubject subject, Region region)
    {
        foreach (var tally in Tallies)
        {
            Count(tally, subject, region, RegionEvent.Miss, QueryEvent.Miss, LookupEvent.Miss);
            if (LastEnded == RemovalCause.Invalidated)
            {
                tally.Of(region).Add(RegionEvent.StaleFound);
            }
        }

        cache.Trace.Miss(subject.Label, region.Name, LastEnded);
        LastEnded = null;
    }

    public void Bypass(ReadSubject subject, string reason)
    {
        foreach (var tally in Tallies)
        {
            var query = subject.In(tally).Query;
            query.Counters.Add(QueryEvent.Bypass);
            query.Reason = reason;
            tally.Totals.Add(TotalEvent.Bypass);
        }

        cache.Trace.Bypass(subject.Label, reason);
    }

    /// <summary>Offers the entry to the region. Returns why it was refused, or null.</summary>
    public string? Fill(ReadSubject? subject, Region region, CacheEntry entry, TierWrites tiers = default)
    {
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

        var refusal = stored ? null : entry.IsCurrent(cache.Stamps) ? Reasons.NoRoom : Reasons.Written;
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
            subject.In(tally).Query.Reason = refusal;
        }

        if (refusal is not null)
        {
            Log.NotStored(cache.Logger, subject.Label, refusal);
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

    private static void Count(Tally tally, ReadSubject? subject, Region region, RegionEvent inRegion, QueryEvent ofQuery, LookupEvent ofLookup)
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

        public void Dispose() => meter?.Count(ticks, Math.Max(0, Stopwatch.GetElapsedTime(_started).Ticks - (meter._connectionTicks - _connectionTicks)));
    }
}
