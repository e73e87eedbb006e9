using System.Data;
using System.Data.Common;

namespace Bullpen.Databases;

/// <summary>Runs commands on an open connection, past EF and so past the cache.</summary>
internal sealed class SqlRunner(DbConnection connection, int timeoutSeconds, CancellationToken cancellationToken = default)
{
    private readonly bool _isAsyncOnly = OwnConnections.IsAsyncOnly(connection);
    private DbTransaction? _own;

    /// <summary>The caller's transaction, if it has one that commands must name.</summary>
    public DbTransaction? Transaction { get; init; }

    /// <summary>Whether the caller has a transaction of any kind, so that none can be begun.</summary>
    public bool IsInCallersTransaction { get; init; }

    /// <summary>Returns how many rows it changed.</summary>
    public int Execute(string sql, params (string Name, object Value)[] parameters)
    {
        cancellationToken.ThrowIfCancellationRequested();
        using var command = Command(sql, parameters);
        using var cancelling = cancellationToken.Register(command.Cancel);
        return ExecuteNonQuery(command);
    }

    /// <summary>Runs even after cancellation, and does not hide the failure that may have led here.</summary>
    public void CleanUp(string sql)
    {
        try
        {
            using var command = Command(sql, []);
            ExecuteNonQuery(command);
        }
        catch (Exception exception) when (exception is DbException or InvalidOperationException)
        {
            // The connection or its transaction is gone, and with it what was to be undone.
        }
    }

    public List<T> Query<T>(string sql, Func<DbDataReader, T> read, params (string Name, object Value)[] parameters)
    {
        cancellationToken.ThrowIfCancellationRequested();
        using var command = Command(sql, parameters);
        using var reader = _isAsyncOnly ? command.ExecuteReaderAsync().GetAwaiter().GetResult() : command.ExecuteReader();
        var rows = new List<T>();
        do
        {
            while (reader.Read())
            {
                rows.Add(read(reader));
            }
        }
        while (reader.NextResult());
        return rows;
    }

    public T InTransaction<T>(IsolationLevel level, Func<T> work)
    {
        using var transaction = IsInCallersTransaction ? null : Begin(level);
        _own = transaction;
        try
        {
            var result = work();
            transaction?.Commit();
            return result;
        }
        finally
        {
            _own = null;
        }
    }

    public void InTransaction(IsolationLevel level, Action work) => InTransaction(level, () =>
    {
        work();
        return true;
    });

    private int ExecuteNonQuery(DbCommand command) =>
        _isAsyncOnly ? command.ExecuteNonQueryAsync().GetAwaiter().GetResult() : command.ExecuteNonQuery();

    private DbTransaction Begin(IsolationLevel level) =>
        _isAsyncOnly ? connection.BeginTransactionAsync(level).AsTask().GetAwaiter().GetResult() : connection.BeginTransaction(level);

    private DbCommand Command(string sql, (string Name, object Value)[] parameters)
    {
        var command = connection.CreateCommand();
        command.CommandText = sql;
        command.CommandTimeout = timeoutSeconds;
        command.Transaction = _own ?? Transaction;
        foreach (var (name, value) in parameters)
        {
            var parameter = command.CreateParameter();
            parameter.ParameterName = $"@{name}";
            parameter.Value = value;
            command.Parameters.Add(parameter);
        }

        return command;
    }
}
