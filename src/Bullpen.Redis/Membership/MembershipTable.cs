using System.Data.Common;
using Bullpen.Databases;
using Bullpen.Redis.Databases;

namespace Bullpen.Redis.Membership;

/// <summary>The membership table, through one connection that stays open until a statement fails. For one thread at a time.</summary>
internal sealed class MembershipTable(
    Dialect dialect,
    Func<DbConnection> connect,
    int timeoutSeconds = MembershipTable.RenewalTimeoutSeconds,
    CancellationToken cancellationToken = default)
    : IDisposable
{
    /// <summary>A renewal that takes longer than a lease is worth nothing, and a fresh connection may do better.</summary>
    public const int RenewalTimeoutSeconds = 3;

    /// <summary>Installing and checking are not tried again, and may be a cold process's first use of the database.</summary>
    public const int SetUpTimeoutSeconds = 30;

    private DbConnection? _connection;
    private bool _wasReached;

    public Dialect Dialect { get; } = dialect;

    /// <summary>
    /// Two statements, since the row must be committed before the others are read: of two nodes, one then always sees the
    /// other.
    /// </summary>
    public List<NodeRow> Renew(NodeRow own)
    {
        Execute(
            Dialect.Write, ("id", own.Id), ("name", own.Name), ("beat", own.Beat), ("mode", own.Mode.ToString()), ("holds", own.HoldsText));
        return Run(runner => runner.Query(Dialect.Read, ReadRow));
    }

    /// <summary>False if the node has renewed since, is fenced, or is gone already.</summary>
    public bool TryDelete(long id, long beat) => Execute(Dialect.Delete, ("id", id), ("beat", beat)) > 0;

    public void Install() => Execute(Dialect.Script);

    /// <summary>Throws unless the table is there with every right on it. It changes no row.</summary>
    public void Check()
    {
        foreach (var check in Dialect.Checks)
        {
            Execute(check);
        }
    }

    public void Dispose()
    {
        _connection?.Dispose();
        _connection = null;
    }

    private static NodeRow ReadRow(DbDataReader row)
    {
        var node = NodeRow.Parse(row.GetInt64(0), row.GetString(1), row.GetInt64(2), row.GetString(3), row.GetString(4));
        return node with { Since = row.GetInt64(5) };
    }

    private int Execute(string sql, params (string Name, object Value)[] parameters) => Run(runner => runner.Execute(sql, parameters));

    private T Run<T>(Func<SqlRunner, T> run)
    {
        try
        {
            var result = run(new SqlRunner(Open(), timeoutSeconds, cancellationToken));
            _wasReached = true;
            return result;
        }
        catch (Exception exception)
        {
            if (!_wasReached && _connection is not null && exception is DbException error && Dialect.IsMissing(error, wasReached: false))
            {
                OwnConnections.YieldToSetUp(_connection);
            }

            Dispose();
            throw;
        }
    }

    private DbConnection Open()
    {
        if (_connection is null)
        {
            // Only the async form can be cut short, and the drivers' own limit is far longer than a renewal may take.
            using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
            limit.CancelAfter(TimeSpan.FromSeconds(2 * timeoutSeconds));
            _connection = connect();
            _connection.OpenAsync(limit.Token).GetAwaiter().GetResult();
        }

        return _connection;
    }
}
