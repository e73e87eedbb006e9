using System.Data;
using Bullpen.Contracts;
using Bullpen.Databases.PostgreSql;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>One execution of a cacheable query: it hits, or it misses and records, or it bypasses.</summary>
internal sealed class QueryRun(CacheSession session, QueryPlan plan, QueryContext context, TierRead? missedByFinder)
{
    private ReadAccess _access;
    private Region? _region;
    private CacheKey _key;
    private object?[]? _lookupKey;
    private Loads.Load? _leading;
    private QueryFill? _fill;
    private TierRead? _tiers;
    private bool _opensConnection;

    public CacheSession Session { get; } = session;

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
        using var timing = Session.Meter.TimeCache();
        _opensConnection = Session.Connection.DbConnection.State == ConnectionState.Closed;
        _access = Session.BeginRead();
        Computation.Current?.NoteTracking(Session, Plan);
        Bypass = cancellationToken.IsCancellationRequested ? Reasons.Cancelled : _access.Bypass ?? FindKey();
        if (Bypass is null && !Plan.Directive.Refreshes && Session.Probe is null)
        {
            _tiers = missedByFinder is not null && missedByFinder.IsFor(_region!, _key) ? missedByFinder : null;
            if (_tiers is null)
            {
                TryHit();
            }
        }
    }

    /// <summary>After a miss, waits for another reader's load of the same entry, or becomes the one that others wait for, and asks the tiers.</summary>
    public async ValueTask ShareLoadAsync(bool async, CancellationToken cancellationToken)
    {
        if (Bypass is not null || Hit is not null)
        {
            return;
        }

        if (Session.Probe is not null)
        {
            _fill = new QueryFill(Session, Plan, Subject!, _region!, _key, _lookupKey);
            return;
        }

        Session.Cache.UnseenCommits.Poll();
        if (_access.MayWait && !Plan.Directive.Refreshes)
        {
            var cells = _lookupKey is null ? Plan.Dependencies.For(_key.Scope, _region) : Plan.Lookup!.Dependencies.Before(_key.Scope, _region!, _lookupKey);
            _leading = await Session.Cache.Loads.ShareAsync(_region!, _key, cells, TryHit, async, cancellationToken).ConfigureAwait(false);
        }

        if (Hit is null && !Plan.Directive.Refreshes && _region!.HasTiers)
        {
            await AskTiersAsync(async, cancellationToken).ConfigureAwait(false);
        }

        if (Hit is null)
        {
            Session.Meter.Miss(Subject!, _region!);
            Session.Meter.Explain(Subject!, _access.NoFill);
            _fill = _access.NoFill is null ? new QueryFill(Session, Plan, Subject!, _region!, _key, _lookupKey) : null;
            Snapshot = _fill is not null && Plan.Statements.Length > 1 && Session.Cache.Cluster is not null ? new SplitSnapshot(Session, Plan.Statements, Progress(hasResult: false)) : null;
        }
    }

    /// <summary>The stored result of a statement, if this run is a hit.</summary>
    public RelationalDataReader? Replay(Statement statement) =>
        Hit?.RowsOf(statement.Index) is { } rows ? new ReplayedResult(new RowReader(statement.Layout!, rows, statement.ColumnNames)) : null;

    public async ValueTask<RelationalDataReader> RecordAsync(Statement statement, RelationalDataReader live, bool async, CancellationToken cancellationToken)
    {
        if (statement.Index > 0 && Snapshot is { IsWhole: false })
        {
            Finish(Reasons.SplitAcrossNodes);
        }

        if (_fill is not { } fill)
        {
            if (statement.Index == 0)
            {
                Computation.Current?.NoteUncached(Session, Plan, Progress(hasResult: true));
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

    public void Abandon(Exception? cause) => Finish(cause is OperationCanceledException ? Reasons.Cancelled : Reasons.Failed);

    private string? FindKey()
    {
        var (cache, parameters) = (Session.Cache, Context.Parameters);
        Shape shape;
        KeyValues? values;
        try
        {
            if (Plan.UsesLookup(cache.Options) && (_lookupKey = Plan.Lookup!.ReadKey(parameters)) is not null)
            {
                (shape, values) = (Plan.Lookup.Shape, Plan.Lookup.ReadValues(_lookupKey, parameters));
                (_region, Subject) = (Plan.Lookup.Definition.RegionIn(cache.Regions), Plan.Lookup.Subject);
            }
            else if (Plan.WhyNotQuery(cache.Options) is { } reason)
            {
                return reason;
            }
            else
            {
                var variant = Plan.Keys.Resolve(parameters);
                (shape, values) = (variant.Shape, variant.ReadValues(parameters));
                (_region, Subject) = (cache.Regions.GetOrAdd(Plan.Directive.Region ?? RegionSet.Queries, RegionKind.Query), variant.Subject);
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // A converter or the SQL generator refused a value. EF is about to, in its own way.
            return Reasons.UnknownParameter;
        }

        _key = new CacheKey(_access.Scope, shape, values.GetValueOrDefault());
        return values is null ? Reasons.UnknownParameter : _region is null ? Reasons.TooManyRegions : null;
    }

    private ReadProgress Progress(bool hasResult) => new(_opensConnection, hasResult);

    private bool TryHit() => (Hit = Session.TryHit<RowEntry>(_region!, _key, _access, Subject!)) is not null;

    private async ValueTask AskTiersAsync(bool async, CancellationToken cancellationToken)
    {
        _tiers ??= new TierRead(Session, Plan, Subject!, _region!, _key, _lookupKey, _access);
        Hit = await _tiers.FindAsync(async, cancellationToken).ConfigureAwait(false);
        Session.Meter.LastEnded ??= _tiers.Ended;
        if (Hit is not null)
        {
            ReleaseFollowers(cancelled: false);
        }
    }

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
                Computation.Current?.NoteUncached(Session, Plan, Progress(hasResult: refusal != Reasons.PinnedSnapshot));
            }

            using var timing = Session.Meter.TimeCache();
            Session.Meter.Explain(Subject!, refusal ?? fill.Store());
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
