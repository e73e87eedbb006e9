using Microsoft.EntityFrameworkCore.Infrastructure;

namespace Bullpen.Tests.Databases;

/// <summary>Adds to the connection string of a context on MySQL, and leaves any other as it is.</summary>
internal static class MySqlSettings
{
    private static int _hosts;

    public static void ResetConnections(DbContextOptionsBuilder options) => Add(options, "Connection Reset=true");

    public static void Add(DbContextOptionsBuilder options, string settings)
    {
        var connectionString = RelationalOptionsExtension.Extract(options.Options).ConnectionString;
        if (connectionString.StartsWith("Server=", StringComparison.Ordinal))
        {
            // EnsureCreated connects without a database, and the driver fails to reset such a connection. So each host has its own pool.
            var lifetime = 100_000 + Interlocked.Increment(ref _hosts);
            options.UseMySQL($"{connectionString};{settings};Connection Lifetime={lifetime}");
        }
    }
}
