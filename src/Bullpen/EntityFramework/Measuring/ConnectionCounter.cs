using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace Bullpen.EntityFramework;

/// <summary>Counts and times the opening of connections.</summary>
internal sealed class ConnectionCounter : DbConnectionInterceptor
{
    public override void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData)
    {
        if (eventData.Context is { } context)
        {
            CacheSession.For(context)?.Meter.Connected(eventData.Duration);
        }
    }

    public override Task ConnectionOpenedAsync(DbConnection connection, ConnectionEndEventData eventData, CancellationToken cancellationToken = default)
    {
        ConnectionOpened(connection, eventData);
        return Task.CompletedTask;
    }
}
