using System.Data;
using System.Data.Common;

namespace Bullpen.Watching;

/// <summary>Runs commands on an open connection, past EF and so past the cache.</summary>
internal sealed class SqlRunner(DbConnection connection, int timeoutSeconds, CancellationToken cancellationToken = default)
{
    private DbTransaction? _own;

    /// <summary>The caller's transaction, if it has one that commands must name.</summary>
    public DbTransaction? Transaction { get; init; }

    /// <summary>Whether the caller has a transaction of any kind, so that none can be begun.</summary>
    public bool IsInCallersTransaction { get; init; }

    public void Execute(string sql)
    {
        cancellationToken.ThrowIfCancellationRequested();
        using var command = Command(sql, []);
        using var cancelling = cancellationToken.Register(command.Cancel);
        command.ExecuteNonQuery();
    }

    /// <summary>Runs even after cancellation, and does not hide the failure that may have led here.</summary>
    public void CleanUp(string sql)
    {
        try
        {
            using var command = Command(sql, []);
            command.ExecuteNonQuery();
        }
        catch (Exception exception) when (exception is DbException or InvalidOperationException)
        {
            // The connection or its transaction is gone, and with it what was to be undone.
        }
    }

    /// <summary>The arguments are named <c>@p0</c>, <c>@p1</c> and so on.</summary>
    public List<T> Query<T>(string sql, Func<DbDataReader, T> read, params object[] arguments)
    {
        cancellationToken.ThrowIfCancellationRequested();
        using var command = Command(sql, arguments);
        using var reader = command.ExecuteReader();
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
        using var transaction = _own = IsInCallersTransaction ? null : connection.BeginTransaction(level);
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

    private DbCommand Command(string sql, object[] arguments)
    {
        var command = connection.CreateCommand();
        (command.CommandText, command.CommandTimeout, command.Transaction) = (sql, timeoutSeconds, _own ?? Transaction);
        foreach (var (index, value) in arguments.Index())
        {
            var parameter = command.CreateParameter();
            (parameter.ParameterName, parameter.Value) = ($"@p{index}", value);
            command.Parameters.Add(parameter);
        }

        return command;
    }
}
