using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Collects the statements of a miss, and offers them to the region as one entry. Made before any of them runs.</summary>
/// <param name="session">The reader's.</param>
/// <param name="plan">The query.</param>
/// <param name="asked">The scope that it is read for.</param>
/// <param name="parameters">The query's.</param>
/// <param name="address">Where its entry goes. Null if the result only lends its proofs to the value that is being computed.</param>
/// <param name="takeRows">Gets the rows in place of the region, for an audit.</param>
internal sealed class QueryFill(
    CacheSession session,
    QueryPlan plan,
    Scope asked,
    Dictionary<string, object?> parameters,
    EntryAddress? address,
    Action<CacheKey, RowSet?[]>? takeRows = null)
{
    private readonly ReadMoment _moment = new(session.Cache.Stamps.Now, session.Cache.Clock.Now);
    private readonly TierWrites _tiers = address is { } target ? TierWrites.Begin(target.Region, plan.Directive.Refreshes) : default;
    private readonly RowSet?[] _statements = new RowSet?[plan.Statements.Length + plan.Censuses.Length];
    private readonly Scope _asked = asked;
    private Scope _source = asked;
    private CatalogView _catalog;
    private long _rows;
    private long _bytes;

    /// <summary>Why the result cannot be stored, or null so far.</summary>
    public string? Refusal { get; private set; }

    public bool HasEveryStatement => Array.TrueForAll(plan.Statements, statement => _statements[statement.Index] is not null);

    /// <summary>Why the result is sure not to be stored, as far as the catalog tells before a statement is sent.</summary>
    public string? WhyCatalogRefuses()
    {
        _source = session.CurrentScope();
        return _source.Database is null ? Reasons.UnnamedDatabase : TakeCatalog();
    }

    public void AddCensus(Statement census, RowSet rows) => _statements[census.Index] = rows;

    public async ValueTask<RelationalDataReader> RecordAsync(
        Statement statement, RelationalDataReader live, ReadProgress progress, bool async, CancellationToken cancellationToken)
    {
        // Asked again for each statement: an interceptor may have redirected the connection as it
        // opened, and the caller of a split query may have written between two of its results.
        var access = session.BeginRead(progress);
        _source = access.Scope;
        Refusal = access.NoFill ?? (AnswersForKey(_source, progress) ? null : Reasons.ConnectionChanged) ?? TakeCatalog();
        if (Refusal is not null)
        {
            return live;
        }

        var options = session.Cache.Options;
        var recording = new Recording(statement, live, options.MaxResultRows - _rows, options.MaxResultBytes - _bytes);
        var result = await recording.RunAsync(async, cancellationToken).ConfigureAwait(false);
        _statements[statement.Index] = recording.Rows;
        _rows += recording.Count;
        _bytes += recording.EstimatedBytes;
        Refusal = recording.Incomplete;
        if (Refusal == Reasons.OutOfMemory)
        {
            session.Cache.Regions.MakeRoom();
        }

        return result;
    }

    /// <summary>Returns why the entry was refused, or null.</summary>
    public string? Store()
    {
        if (_statements[0] is null)
        {
            return Reasons.Failed;
        }

        if (takeRows is not null)
        {
            takeRows(address!.Value.Key, _statements);
            return null;
        }

        try
        {
            return address is { } place ? Offer(place with { Parameters = parameters }) : LendProofs();
        }
        catch (OutOfMemoryException)
        {
            Computation.Current?.Refuse(Reasons.OutOfMemory);
            session.Cache.Regions.MakeRoom();
            return Reasons.OutOfMemory;
        }
    }

    // A tenant answers for where an interceptor sends its connection, and for what that sets as the connection opens.
    private bool AnswersForKey(Scope source, ReadProgress progress)
    {
        if (_asked.Tenant is null || _asked.Tenant != source.Tenant)
        {
            return source.Equals(_asked);
        }

        return _asked.Settings == source.Settings
            || (plan.Statements.Length == 1 && progress.OpenedConnection && session.CurrentDestination().Pool.HandsOutCleanSessions);
    }

    /// <summary>Returns what the catalog has against storing the result, or null.</summary>
    private string? TakeCatalog()
    {
        if (session.CatalogOf(_source) is not { } catalog)
        {
            return session.Cache.Stamps.AreCurrent([Stamps.Everything, _source.Database!.Whole], _moment.Stamp)
                ? CatalogReasons.NotRead
                : Reasons.Written;
        }

        _catalog = catalog;
        session.CheckDeclared(_source, plan.Directive.Tables ?? []);
        return plan.Catalog.For(catalog, _source).Refusal(session.Options);
    }

    private string? LendProofs()
    {
        var proof = plan.Proofs.OfQuery(_source, null, _catalog, new QueryArguments(parameters), _statements, _moment);
        Computation.Current?.NoteResult(session, proof);
        return null;
    }

    private string? Offer(in EntryAddress place)
    {
        var (region, key, subject, lookupKey, _) = place;
        TierIdentity.Prepare(session, plan, key, _catalog.Catalog);
        var entry = plan.EntryFor(place, _source, _catalog, _statements, _bytes, _moment);
        Computation.Current?.NoteEntry(session, region, entry);
        var refusal = session.Offer(new Fill(subject, region, entry, _tiers));
        if (refusal == Reasons.FillsOnCommit)
        {
            Computation.Current?.Refuse(Reasons.TransactionMayHaveWritten);
        }

        var isLoneEntity = lookupKey is not null && plan.Lookup!.Definition.Kind == RegionKind.Entity && plan.Entities.Length <= 1;
        if (!isLoneEntity)
        {
            new EntityFill(session, plan, key.Scope, _source, _catalog, _moment, _tiers).Store(_statements);
        }

        return refusal;
    }
}
