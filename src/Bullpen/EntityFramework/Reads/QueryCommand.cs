using System.Data;
using System.Diagnostics;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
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
        var plan = statement.Query!;
        var isFirst = statement.Index == 0;
        var subject = isFirst ? run?.Subject ?? new ReadSubject(label) : null;
        var bypass = run is null ? plan.WhyNotQuery(session.Cache.Options) : run.Bypass;
        if (subject is not null && bypass is not null)
        {
            session.Meter.Bypass(subject, bypass);
        }

        // A run tells the computation itself.
        var computation = isFirst && run is null ? Computation.Current : null;
        var opensConnection = computation is not null && call.Connection.DbConnection.State == ConnectionState.Closed;
        computation?.NoteUncached(session, plan, default);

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
