using System.Data.Common;
using System.Globalization;

namespace Bullpen.Databases;

/// <summary>
/// Queries an open connection past EF, so that the application's interceptors and counts see nothing. For a sync caller
/// nothing is awaited, and for an async one nothing blocks, which a multiplexing driver would refuse.
/// </summary>
internal sealed class CatalogConnection(
    DbConnection connection, DbTransaction? transaction, bool async, CancellationToken cancellationToken)
{
    private const int TimeoutSeconds = 10;

    public DbConnection Connection { get; } = connection;

    public bool IsInTransaction => transaction is not null;

    public bool IsAsync { get; } = async;

    public CancellationToken CancellationToken { get; } = cancellationToken;

    public ValueTask<List<CatalogRow>> QueryAsync(string sql) => QueryAsync(sql, CancellationToken);

    /// <summary>For a statement that a cancellation must neither prevent nor cut short.</summary>
    public async ValueTask RunToEndAsync(string sql) => await QueryAsync(sql, CancellationToken.None).ConfigureAwait(false);

    private async ValueTask<List<CatalogRow>> QueryAsync(string sql, CancellationToken token)
    {
        using var command = Connection.CreateCommand();
        command.CommandText = sql;
        command.CommandTimeout = TimeoutSeconds;
        command.Transaction = transaction;
        var reader = IsAsync ? await command.ExecuteReaderAsync(token).ConfigureAwait(false) : command.ExecuteReader();
        try
        {
            var rows = new List<CatalogRow>();
            do
            {
                while (IsAsync ? await reader.ReadAsync(token).ConfigureAwait(false) : reader.Read())
                {
                    var values = new object[reader.FieldCount];
                    reader.GetValues(values);
                    rows.Add(new CatalogRow(values));
                }
            }
            while (IsAsync ? await reader.NextResultAsync(token).ConfigureAwait(false) : reader.NextResult());

            return rows;
        }
        finally
        {
            if (IsAsync)
            {
                await reader.DisposeAsync().ConfigureAwait(false);
            }
            else
            {
                reader.Dispose();
            }
        }
    }
}

/// <summary>One row of a catalog query, whichever numeric types the driver chose.</summary>
internal readonly struct CatalogRow(object[] values)
{
    public string Text(int column) => OptionalText(column) ?? "";

    public string? OptionalText(int column) =>
        values[column] is DBNull ? null : Convert.ToString(values[column], CultureInfo.InvariantCulture);

    public long Number(int column) => values[column] is DBNull ? 0 : Convert.ToInt64(values[column], CultureInfo.InvariantCulture);

    public bool Flag(int column) => Number(column) != 0;
}
