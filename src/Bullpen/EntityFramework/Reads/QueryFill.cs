using Bullpen.Coherence;
using Bullpen.Regions;
using Bullpen.Statistics;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Collects the statements of a miss, and offers them to the region as one entry. Made before any of them runs.</summary>
internal sealed class QueryFill(CacheSession session, QueryPlan plan, ReadSubject subject, Region region, CacheKey key, object?[]? lookupKey)
{
    private readonly ulong _stamp = session.Cache.Stamps.Now;
    private readonly long _readAt = session.Cache.Clock.Now;
    private readonly RowSet?[] _statements = new RowSet?[plan.Statements.Length];
    private Scope _source = key.Scope;
    private long _rows;
    private long _bytes;

    /// <summary>Why the result cannot be stored, or null so far.</summary>
    public string? Refusal { get; private set; }

    public bool HasEveryStatement => Array.TrueForAll(_statements, rows => rows is not null);

    public async ValueTask<RelationalDataReader> RecordAsync(Statement statement, RelationalDataReader live, bool async, CancellationToken cancellationToken)
    {
        // Asked again for each statement: an interceptor may have redirected the connection as it
        // opened, and the caller of a split query may have written between two of its results.
        var access = session.BeginRead(ownReaders: 1);
        _source = access.Scope;
        Refusal = access.Bypass ?? access.NoFill
            ?? (_source.Equals(key.Scope) || (key.Scope.Tenant is not null && key.Scope.Tenant == _source.Tenant) ? null : Reasons.ConnectionChanged);
        if (Refusal is not null)
        {
            return live;
        }

        var options = session.Cache.Options;
        var recording = new Recording(statement, live, options.MaxResultRows - _rows, options.MaxResultBytes - _bytes);
        var result = await recording.RunAsync(async, cancellationToken).ConfigureAwait(false);
        (_statements[statement.Index], Refusal) = (recording.Rows, recording.Incomplete);
        _rows += recording.Count;
        _bytes += recording.EstimatedBytes;
        return result;
    }

    /// <summary>Returns why the entry was refused, or null.</summary>
    public string? Store()
    {
        if (_statements[0] is not { } rows)
        {
            return Reasons.Failed;
        }

        if (session.Probe is { } probe)
        {
            probe(key, _statements);
            return null;
        }

        var (cells, ownCell) = lookupKey is null
            ? (plan.Dependencies.For(_source, region), Stamps.Everything)
            : plan.Lookup!.Dependencies.For(_source, region, lookupKey, _statements);
        var proof = new Proof(_stamp, _readAt, cells, ownCell);
        var entry = _statements.Length == 1 && plan.Directive.Lifetime is null
            ? new RowEntry(key, proof, _bytes, rows)
            : new QueryEntry(key, proof, _bytes, _statements, plan.Directive);
        Computation.Current?.NoteEntry(session, region, entry);
        var refusal = session.Offer(subject, region, entry);
        if (refusal == Reasons.FillsOnCommit)
        {
            Computation.Current?.Refuse(Reasons.TransactionMayHaveWritten);
        }

        if (lookupKey is null || plan.Lookup!.Definition.Kind != RegionKind.Entity || plan.Entities.Length > 1)
        {
            new EntityFill(session, plan, key.Scope, _source, proof).Store(_statements);
        }

        return refusal;
    }
}
