using Bullpen.Contracts;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Collects the statements of a miss, and offers them to the region as one entry. Made before any of them runs.</summary>
internal sealed class QueryFill(CacheSession session, QueryPlan plan, ReadSubject subject, Region region, CacheKey key, object?[]? lookupKey)
{
    private readonly ReadMoment _moment = new(session.Cache.Stamps.Now, session.Cache.Clock.Now);
    private readonly TierWrites _tiers = TierWrites.Begin(region, plan.Directive.Refreshes);
    private readonly RowSet?[] _statements = new RowSet?[plan.Statements.Length];
    private Scope _source = key.Scope;
    private long _rows;
    private long _bytes;

    /// <summary>Why the result cannot be stored, or null so far.</summary>
    public string? Refusal { get; private set; }

    public bool HasEveryStatement => Array.TrueForAll(_statements, rows => rows is not null);

    public async ValueTask<RelationalDataReader> RecordAsync(Statement statement, RelationalDataReader live, ReadProgress progress, bool async, CancellationToken cancellationToken)
    {
        // Asked again for each statement: an interceptor may have redirected the connection as it
        // opened, and the caller of a split query may have written between two of its results.
        var access = session.BeginRead(progress);
        _source = access.Scope;
        Refusal = access.Bypass ?? access.NoFill ?? (AnswersForKey(_source) ? null : Reasons.ConnectionChanged);
        if (Refusal is not null)
        {
            return live;
        }

        var options = session.Cache.Options;
        var recording = new Recording(statement, live, options.MaxResultRows - _rows, options.MaxResultBytes - _bytes);
        var result = await recording.RunAsync(async, cancellationToken).ConfigureAwait(false);
        (_statements[statement.Index], Refusal) = (recording.Rows, recording.Incomplete);
        if (Refusal == Reasons.OutOfMemory)
        {
            region.Owner.MakeRoom();
        }

        _rows += recording.Count;
        _bytes += recording.EstimatedBytes;
        return result;
    }

    /// <summary>Returns why the entry was refused, or null.</summary>
    public string? Store()
    {
        if (_statements[0] is null)
        {
            return Reasons.Failed;
        }

        if (session.Probe is { } probe)
        {
            probe(key, _statements);
            return null;
        }

        try
        {
            return Offer();
        }
        catch (OutOfMemoryException)
        {
            Computation.Current?.Refuse(Reasons.OutOfMemory);
            region.Owner.MakeRoom();
            return Reasons.OutOfMemory;
        }
    }

    // A tenant answers for where an interceptor sends its connection.
    private bool AnswersForKey(Scope source) =>
        source.Equals(key.Scope) || (key.Scope.Tenant is not null && key.Scope.Tenant == source.Tenant && key.Scope.Settings == source.Settings);

    private string? Offer()
    {
        TierIdentity.Prepare(session, plan, key);
        var entry = plan.EntryFor(key, _source, region, lookupKey, _statements, _bytes, _moment);
        Computation.Current?.NoteEntry(session, region, entry);
        var refusal = session.Offer(subject, region, entry, _tiers);
        if (refusal == Reasons.FillsOnCommit)
        {
            Computation.Current?.Refuse(Reasons.TransactionMayHaveWritten);
        }

        if (lookupKey is null || plan.Lookup!.Definition.Kind != RegionKind.Entity || plan.Entities.Length > 1)
        {
            new EntityFill(session, plan, key.Scope, _source, _moment, _tiers).Store(_statements);
        }

        return refusal;
    }
}
