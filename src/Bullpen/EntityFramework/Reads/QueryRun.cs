using System.Data;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>One execution of a cacheable query: it hits, or it misses and records, or it bypasses.</summary>
internal sealed class QueryRun(CacheSession session, QueryPlan plan, QueryContext context, ReadRequest? request)
{
    private EntrySearch? _search;
    private Loads.Load? _leading;
    private QueryFill? _fill;
    private QueryKeys.Variant? _variant;
    private bool _hasTakenCensuses;
    private bool _opensConnection;

    public QueryPlan Plan { get; } = plan;

    public QueryContext Context { get; } = context;

    public RowEntry? Hit { get; private set; }

    /// <summary>What it is counted under, once its key is known.</summary>
    public ReadSubject? Subject { get; private set; }

    /// <summary>Why it goes straight to the database, or null if it looked in a region.</summary>
    public string? Bypass { get; private set; }

    /// <summary>Set for a split query that misses among several nodes. Whoever ends the run disposes it.</summary>
    public SplitSnapshot? Snapshot { get; private set; }

    public void Start(CancellationToken cancellationToken)
    {
        using var timing = session.Meter.TimeCache();
        Computation.Current?.NoteTracking(session, Plan);
        _search = cancellationToken.IsCancellationRequested ? null : request?.Finder?.SearchFor(Plan);
        if (_search is not null)
        {
            Subject = _search.Address.Subject;
            return;
        }

        var access = session.BeginRead();
        EntryAddress address = default;
        Bypass = cancellationToken.IsCancellationRequested
            ? Reasons.Cancelled
            : request?.Bypass ?? access.Bypass ?? FindAddress(access.Scope, out address);
        if (Bypass is not null)
        {
            return;
        }

        if (Plan.Directive.Refreshes || request?.TakeRows is not null)
        {
            _search = new EntrySearch(session, Plan, address, access);
        }
        else
        {
            Hit = EntrySearch.Start(session, Plan, address, access, out _search);
            if (Hit is not null)
            {
                session.Cache.Regions.CensusBudget.NoteHit();
            }
        }
    }

    /// <summary>After a miss, waits for another reader's load of the same entry or leads one, and asks the tiers.</summary>
    public async ValueTask PrepareLoadAsync(bool async, CancellationToken cancellationToken)
    {
        _opensConnection = session.Connection.DbConnection.State == ConnectionState.Closed;
        if (_search is not { } search)
        {
            BeginFillForComputation();
            return;
        }

        if (request?.TakeRows is { } takeRows)
        {
            _fill = new QueryFill(session, Plan, search.Access.Scope, Context.Parameters, search.Address, takeRows);
            return;
        }

        _variant?.Register();
        session.Cache.UnseenCommits.Poll();
        if (!Plan.Directive.Refreshes)
        {
            await SearchFurtherAsync(search, async, cancellationToken).ConfigureAwait(false);
        }

        if (Hit is null)
        {
            BeginFill(search);
        }
    }

    /// <summary>The censuses to run before the query, once.</summary>
    public CensusRun? TakeCensuses()
    {
        if (_fill is null || _hasTakenCensuses || Plan.Censuses.Length == 0 || request?.TakeRows is not null)
        {
            return null;
        }

        _hasTakenCensuses = true;
        return CensusRun.For(session, Plan, Context.Parameters, _fill, _search?.Access ?? session.BeginRead(Progress(false)), _search);
    }

    /// <summary>The SQL to send in place of a statement's own, or null.</summary>
    public IRelationalCommandTemplate? Widen(Statement statement)
    {
        if (_fill is null || statement.Widened is null)
        {
            return null;
        }

        if (_fill.WhyCatalogRefuses() is { } refusal)
        {
            Finish(refusal);
            return null;
        }

        return _variant?.Templates[statement.Index] ?? statement.ResolveStored(Context.Parameters);
    }

    /// <summary>The stored result of a statement, if this run is a hit.</summary>
    public RelationalDataReader? Replay(Statement statement) =>
        Hit?.RowsOf(statement.Index) is { } rows ? new ReplayedResult(new RowReader(statement.Layout!, rows, statement.ColumnNames)) : null;

    public async ValueTask<RelationalDataReader> RecordAsync(
        Statement statement, RelationalDataReader live, bool async, CancellationToken cancellationToken)
    {
        if (statement.Index > 0 && Snapshot is { IsWhole: false })
        {
            Finish(Reasons.SplitAcrossNodes);
        }

        if (_fill is not { } fill)
        {
            if (statement.Index == 0)
            {
                Computation.Current?.NoteUncached(session, Plan, Progress(hasResult: true));
            }

            return live;
        }

        var result = await fill.RecordAsync(statement, live, Progress(hasResult: true), async, cancellationToken).ConfigureAwait(false);
        if (fill.Refusal is not null || fill.HasEveryStatement)
        {
            Finish(fill.Refusal);
        }

        return result;
    }

    /// <summary>A split query may skip statements, so only its end shows that the recording is whole.</summary>
    public void Advanced(bool found)
    {
        if (!found)
        {
            Finish(null);
        }

        // Followers must not wait on the caller's pace.
        ReleaseFollowers(cancelled: false);
    }

    // SqlClient reports a cancellation as an error of its own.
    public void Abandon(Exception? cause) => Finish(
        cause is OperationCanceledException || Context.CancellationToken.IsCancellationRequested ? Reasons.Cancelled : Reasons.Failed);

    /// <summary>Returns why the query has no entry to look for, or null.</summary>
    private string? FindAddress(Scope scope, out EntryAddress address)
    {
        address = default;
        var cache = session.Cache;
        var parameters = Context.Parameters;
        object?[]? lookupKey;
        Region? region;
        Shape shape;
        KeyValues? values;
        try
        {
            lookupKey = Plan.UsesLookup(cache.Options) ? Plan.Lookup!.ReadKey(parameters) : null;
            if (lookupKey is not null)
            {
                shape = Plan.Lookup!.Shape;
                values = Plan.Lookup.ReadValues(lookupKey, parameters);
                region = Plan.Lookup.Definition.RegionIn(cache.Regions);
                Subject = Plan.Lookup.Subject;
            }
            else if (Plan.WhyNotQuery(cache.Options) is { } reason)
            {
                return reason;
            }
            else
            {
                var variant = Plan.Keys.Resolve(parameters);
                _variant = variant;
                shape = variant.Shape;
                values = variant.ReadValues(parameters);
                region = cache.Regions.GetOrAdd(Plan.Directive.Region ?? RegionSet.Queries, RegionKind.Query);
                Subject = variant.Subject;
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // A converter or the SQL generator refused a value. EF is about to, in its own way.
            return Reasons.UnknownParameter;
        }

        if (values is null || region is null)
        {
            return values is null ? Reasons.UnknownParameter : Reasons.TooManyRegions;
        }

        address = new EntryAddress(region, new CacheKey(scope, shape, values.Value), Subject, lookupKey, parameters);
        return null;
    }

    private async ValueTask SearchFurtherAsync(EntrySearch search, bool async, CancellationToken cancellationToken)
    {
        var (region, key, _, lookupKey, _) = search.Address;
        if (search.Access.MayWait)
        {
            var cells = lookupKey is null
                ? Plan.Dependencies.For(key.Scope, region)
                : Plan.Lookup!.Dependencies.Before(key.Scope, region, lookupKey);
            _leading =
                await session.Cache.Loads.ShareAsync(region, key, cells, TryHitAgain, async, cancellationToken).ConfigureAwait(false);
        }

        Hit ??= await search.InTiersAsync(async, cancellationToken).ConfigureAwait(false);
        if (Hit is not null)
        {
            ReleaseFollowers(cancelled: false);
        }
    }

    private bool TryHitAgain()
    {
        Hit = _search!.InMemoryAgain();
        return Hit is not null;
    }

    private void BeginFill(EntrySearch search)
    {
        var ended = Plan.Directive.Refreshes ? RemovalCause.Evicted : search.Ended;
        session.Meter.Miss(Subject!, search.Address.Region, search.Address.Key, ended);
        session.Meter.Explain(Subject!, search.Access.NoFill);
        if (search.Access.NoFill is not null)
        {
            search.NoteNotStored(search.Access.NoFill);
            return;
        }

        _fill = new QueryFill(session, Plan, search.Access.Scope, Context.Parameters, search.Address);
        if (Plan.Statements.Length > 1 && session.Cache.Cluster is not null)
        {
            Snapshot = new SplitSnapshot(session, Plan.Statements, Progress(hasResult: false));
        }
    }

    private void BeginFillForComputation()
    {
        if (Bypass == Reasons.NotMarked && Computation.CanNarrow(Plan) && session.BeginRead() is { NoImmediateFill: null } access)
        {
            _fill = new QueryFill(session, Plan, access.Scope, Context.Parameters, address: null);
        }
    }

    private ReadProgress Progress(bool hasResult) => new(_opensConnection, hasResult);

    private void Finish(string? refusal)
    {
        var fill = _fill;
        _fill = null;
        try
        {
            if (fill is null)
            {
                return;
            }

            if (refusal is not null)
            {
                Computation.Current?.NoteUncached(session, Plan, Progress(hasResult: refusal != Reasons.PinnedSnapshot));
            }

            using var timing = session.Meter.TimeCache();
            refusal ??= fill.Store();
            _search?.NoteNotStored(refusal);
            if (Subject is not null)
            {
                session.Meter.Explain(Subject, refusal);
            }
        }
        finally
        {
            // Also without a fill: the leader may have failed before it had one.
            ReleaseFollowers(cancelled: refusal == Reasons.Cancelled);
        }
    }

    private void ReleaseFollowers(bool cancelled)
    {
        _leading?.Finish(cancelled);
        _leading = null;
    }
}
