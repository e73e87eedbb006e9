using System.Data;
using System.Diagnostics;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>One statement of a LINQ query on its way to the database: it is counted, and recorded if its run is to fill.</summary>
/// <param name="session">The reader's.</param>
/// <param name="statement">The statement.</param>
/// <param name="run">Null if the query is not cacheable.</param>
/// <param name="label">Its SQL, fit for a log.</param>
internal readonly struct QueryCommand(CacheSession session, Statement statement, QueryRun? run, string label)
{
    public async ValueTask<RelationalDataReader> ReadAsync(
        RelationalCommandParameterObject call, Func<ValueTask<RelationalDataReader>> send, bool async, CancellationToken cancellationToken)
    {
        var opensConnection = call.Connection.DbConnection.State == ConnectionState.Closed;
        var mayBeStored = run is { Bypass: null } || (Computation.Current is not null && statement.Query!.Analysis.Uncacheable is null);
        var needsCatalog = statement.Index == 0 && mayBeStored && run?.Snapshot is not { IsReading: true } && session.IsCatalogDue();
        var censuses = needsCatalog ? null : run?.TakeCensuses();
        if (!needsCatalog && censuses is null)
        {
            return await SendAsync(call, send, opensConnection, async, cancellationToken).ConfigureAwait(false);
        }

        // The query finds the connection open, so the application sees it opened once, and the pool needs no second.
        await Synchronous.OpenAsync(call.Connection, async, cancellationToken).ConfigureAwait(false);
        try
        {
            if (needsCatalog)
            {
                var progress = new ReadProgress(opensConnection, HasResult: false);
                await session.ReadCatalogAsync(progress, async, cancellationToken).ConfigureAwait(false);
                censuses = run?.TakeCensuses();
            }

            if (censuses is not null)
            {
                await censuses.RunAsync(call, async, cancellationToken).ConfigureAwait(false);
            }

            return await SendAsync(call, send, opensConnection, async, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            await Synchronous.CloseAsync(call.Connection, async).ConfigureAwait(false);
        }
    }

    // As while a node joins the others, or the watcher lags.
    private bool IsSuspended(string bypass) =>
        bypass != Reasons.NotMarked && run is not null && session.CurrentScope().Database is { } database
        && bypass == session.Cache.WhyNoHits(database);

    // A query that bypasses the cache is counted with its hits and misses, which go by the SQL that a miss sends.
    private string? WidenedLabel() =>
        run is not null && statement.Widened is not null ? statement.ResolveStored(run.Context.Parameters).LogCommandText : null;

    private async ValueTask<RelationalDataReader> SendAsync(
        RelationalCommandParameterObject call,
        Func<ValueTask<RelationalDataReader>> send,
        bool opensConnection,
        bool async,
        CancellationToken cancellationToken)
    {
        var plan = statement.Query!;
        var isFirst = statement.Index == 0;
        var subject = isFirst ? run?.Subject ?? new ReadSubject(WidenedLabel() ?? label, plan) : null;
        var bypass = run is null ? plan.WhyNotQuery(session.Cache.Options) : run.Bypass;
        if (subject is not null && bypass is not null)
        {
            var isComputing = Computation.Current is not null;
            var reason = isComputing && bypass == Reasons.NotMarked ? Reasons.InComputation : bypass;
            session.Meter.Bypass(subject, reason, isExcused: isComputing || IsSuspended(bypass));
        }

        // A run tells the computation itself.
        var computation = isFirst && run is null ? Computation.Current : null;
        computation?.NoteUncached(session, plan, new ReadProgress(opensConnection, HasResult: false));

        if (isFirst && run?.Snapshot is { IsReading: false } snapshot)
        {
            await snapshot.TryReadAsync(call, run.Context.Parameters, async, cancellationToken).ConfigureAwait(false);
        }

        var live = run?.Snapshot?.Take(statement);
        if (live is null)
        {
            var started = Stopwatch.GetTimestamp();
            live = await send().ConfigureAwait(false);
            live = session.Meter.IsCounting ? new MeasuredResult(live, session.Meter, statement, subject, started) : live;
        }

        // Only now is it known which server and which database session have answered.
        computation?.NoteUncached(session, plan, new ReadProgress(opensConnection, HasResult: true));

        // What a snapshot reads is recorded when EF asks for it.
        if (run is null or { Snapshot.IsReading: true })
        {
            return live;
        }

        return await run.RecordAsync(statement, live, async, cancellationToken).ConfigureAwait(false);
    }
}
