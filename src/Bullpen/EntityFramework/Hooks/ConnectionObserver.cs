using System.Data.Common;
using Bullpen.EntityFramework.Session;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>Tells the session that EF has opened its connection.</summary>
internal sealed class ConnectionObserver : DbConnectionInterceptor
{
    public override void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData)
    {
        if (eventData.Context is { } context && CacheSession.For(context) is { } session)
        {
            session.Meter.Connected(eventData.Duration);
            session.NoteOpened(connection);
        }
    }

    public override Task ConnectionOpenedAsync(
        DbConnection connection, ConnectionEndEventData eventData, CancellationToken cancellationToken = default)
    {
        ConnectionOpened(connection, eventData);
        return Task.CompletedTask;
    }
}
