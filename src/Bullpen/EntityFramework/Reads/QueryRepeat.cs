using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Sends the SQL of a query's entry again, with the parameters in its key. The query's LINQ is long gone by then.</summary>
internal static class QueryRepeat
{
    /// <summary>The rows of each statement that the entry has. Null if they could not have been stored.</summary>
    public static async Task<RowSet?[]?> ReadAsync(
        CacheSession session, QueryKeys.Variant sql, RowEntry entry, CancellationToken cancellationToken)
    {
        if (sql.ParametersOf(entry.Key.Values) is not { } parameters)
        {
            return null;
        }

        var connection = session.Connection;
        var logger = session.Context.GetService<IRelationalCommandDiagnosticsLogger>();
        var options = session.Cache.Options;
        var progress = new ReadProgress(connection.DbConnection.State == System.Data.ConnectionState.Closed, HasResult: true);
        var call = new RelationalCommandParameterObject(connection, parameters, null, session.Context, logger, CommandSource.LinqQuery);
        var rows = new RowSet?[sql.Statements.Length];
        foreach (var statement in sql.Statements.Where(statement => entry.RowsOf(statement.Index) is not null))
        {
            var command = connection.RentCommand();
            command.PopulateFrom(new PlannedTemplate(sql.Templates[statement.Index], statement));
            var buffered = statement.Widened?.BufferedColumns ?? statement.BufferedColumns;
            var live = await command.ExecuteReaderAsync(call.Reading(buffered), cancellationToken).ConfigureAwait(false);

            // Only now is it known which server has answered.
            var mayStore = session.BeginRead(progress).NoImmediateFill is null;
            var recording = new Recording(statement, live, options.MaxResultRows, options.MaxResultBytes);
            var result = await recording.RunAsync(async: true, cancellationToken).ConfigureAwait(false);
            await Synchronous.DisposeAsync(result, async: true).ConfigureAwait(false);
            if (!mayStore || recording.Incomplete is not null)
            {
                return null;
            }

            rows[statement.Index] = recording.Rows;
        }

        return rows;
    }
}
