using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>The censuses that one miss takes before its query. They go through EF, so interceptors treat them as they do that.</summary>
internal sealed class CensusRun(CacheSession session, QueryPlan plan, Dictionary<string, object?> parameters, QueryFill fill)
{
    private readonly List<(CensusNeed Need, int Group)> _due = [];

    /// <summary>Null if none is worth its statement.</summary>
    /// <param name="session">The reader's.</param>
    /// <param name="plan">The query.</param>
    /// <param name="parameters">Its parameters.</param>
    /// <param name="fill">Gets the rows.</param>
    /// <param name="access">What the reader may do.</param>
    /// <param name="search">Where it has looked, if it has an entry.</param>
    public static CensusRun? For(
        CacheSession session,
        QueryPlan plan,
        Dictionary<string, object?> parameters,
        QueryFill fill,
        in ReadAccess access,
        EntrySearch? search)
    {
        // In a transaction it would take locks that the application did not ask for, and its failure could end that.
        if (access.InTransaction || session.CatalogOf(access.Scope) is not { } catalog)
        {
            return null;
        }

        CensusRun? run = null;
        var cache = session.Cache;
        var wasInvalidated = search?.Ended == RemovalCause.Invalidated;
        foreach (var need in plan.Narrow!.RulesFor(access.Scope, catalog).Censuses)
        {
            if (need.IsDue(cache.Stamps, cache.Clock.Now, wasInvalidated)
                && need.GroupOf(new QueryArguments(parameters), search?.Address.Key.GetHashCode() ?? 0) is { } group
                && !need.WasTooLarge(group))
            {
                run ??= new CensusRun(session, plan, parameters, fill);
                run._due.Add((need, group));
            }
        }

        return run;
    }

    /// <summary>On the connection that the query is about to use, which must stay open in between.</summary>
    public async ValueTask RunAsync(RelationalCommandParameterObject query, bool async, CancellationToken cancellationToken)
    {
        // A count and a sum of the same rows each need a census, and one statement serves both.
        var taken = new Dictionary<string, RowSet?>();
        foreach (var (need, group) in _due)
        {
            var statement = plan.Censuses[need.Census.Rows.Statement - plan.Statements.Length];
            try
            {
                var template = statement.ResolvePlanned(parameters);
                if (!taken.TryGetValue(template.CommandText, out var listed))
                {
                    if (!session.Cache.Regions.CensusBudget.TrySpend())
                    {
                        return;
                    }

                    listed = await ReadAsync(statement, template, query, async, cancellationToken).ConfigureAwait(false);
                    taken[template.CommandText] = listed;
                }

                if (listed is { } rows)
                {
                    fill.AddCensus(statement, rows);
                }
                else
                {
                    need.NoteTooLarge(group);
                }
            }
            catch (Exception exception) when (exception is not OutOfMemoryException && !cancellationToken.IsCancellationRequested)
            {
                // The application did not ask for this statement. If the cause is not the census's own, the query meets it next.
                need.NoteFailed(session.Cache.Clock.Now);
                CensusLog.Failed(session.Cache.Logger, exception);
                return;
            }
        }
    }

    /// <summary>Null if there are too many rows, or they cannot be stored.</summary>
    private static async ValueTask<RowSet?> ReadAsync(
        Statement census,
        IRelationalCommandTemplate template,
        RelationalCommandParameterObject query,
        bool async,
        CancellationToken cancellationToken)
    {
        var command = query.Connection.RentCommand();
        command.PopulateFrom(template);
        var call = query.Reading(null);
        var live = async ? await command.ExecuteReaderAsync(call, cancellationToken).ConfigureAwait(false) : command.ExecuteReader(call);
        try
        {
            var writer = new RowWriter(census.Layout!);
            while (async ? await live.ReadAsync(cancellationToken).ConfigureAwait(false) : live.Read())
            {
                if (writer.Count == Census.MaxRows || !writer.TryAdd(live.DbDataReader, null))
                {
                    return null;
                }
            }

            return writer.ToRows();
        }
        finally
        {
            await Synchronous.DisposeAsync(live, async).ConfigureAwait(false);
        }
    }
}
