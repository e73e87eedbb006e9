using System.Collections.Concurrent;
using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace Bullpen.Testing;

/// <summary>Sees what really reaches the database, since a hit runs no interceptor.</summary>
public sealed class SqlSpy : DbCommandInterceptor, IDbConnectionInterceptor
{
    private int _connections;
    private Gate _afterSelect;

    public ConcurrentQueue<string> Statements { get; } = new();

    public int ConnectionsOpened => _connections;

    /// <summary>Pauses the next SELECT once the database has answered, before the cache sees its rows.</summary>
    public Gate PauseAfterNextSelect() => _afterSelect = new Gate();

    public override DbCommand CommandInitialized(CommandEndEventData eventData, DbCommand result)
    {
        Statements.Enqueue(result.CommandText);
        return result;
    }

    public override DbDataReader ReaderExecuted(DbCommand command, CommandExecutedEventData eventData, DbDataReader result)
    {
        TakeGate(eventData)?.PassAsync().GetAwaiter().GetResult();
        return result;
    }

    public override async ValueTask<DbDataReader> ReaderExecutedAsync(
        DbCommand command, CommandExecutedEventData eventData, DbDataReader result, CancellationToken cancellationToken = default)
    {
        await (TakeGate(eventData)?.PassAsync(cancellationToken) ?? Task.CompletedTask);
        return result;
    }

    public void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData) => Interlocked.Increment(ref _connections);

    public Task ConnectionOpenedAsync(DbConnection connection, ConnectionEndEventData eventData, CancellationToken cancellationToken = default)
    {
        ConnectionOpened(connection, eventData);
        return Task.CompletedTask;
    }

    private Gate TakeGate(CommandEventData command) => command.CommandSource == CommandSource.SaveChanges ? null : Interlocked.Exchange(ref _afterSelect, null);
}
