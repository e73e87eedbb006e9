using System.Data.Common;

namespace Bullpen.Databases;

/// <summary>Makes connections for a module's own thread, which must not wait for a context or share its transaction.</summary>
internal static class OwnConnections
{
    /// <summary>Each is new and closed.</summary>
    /// <param name="sample">One of the application's connections. No reference to it is kept.</param>
    /// <param name="connectionString">Another database on the same kind of server, or null for the sample's.</param>
    public static Func<DbConnection> Like(DbConnection sample, string? connectionString = null)
    {
        // A clone keeps the password, data source or token that the connection string no longer shows.
        if (connectionString is null && sample is ICloneable cloneable)
        {
            var template = (ICloneable)cloneable.Clone();
            return () => (DbConnection)template.Clone();
        }

        var factory = DbProviderFactories.GetFactory(sample)
            ?? throw new CacheSetupException($"The cache needs a connection of its own, and cannot make a {sample.GetType().Name}.");
        connectionString ??= sample.ConnectionString;
        return () =>
        {
            var connection = factory.CreateConnection()!;
            connection.ConnectionString = connectionString;
            return connection;
        };
    }

    public static bool IsAsyncOnly(DbConnection connection) => DatabaseProfiles.Known.Any(profile => profile.IsAsyncOnly(connection));

    /// <summary>Opens it, and blocks the calling thread either way.</summary>
    public static void Open(DbConnection connection)
    {
        if (IsAsyncOnly(connection))
        {
            connection.OpenAsync().GetAwaiter().GetResult();
        }
        else
        {
            connection.Open();
        }
    }

    /// <summary>For a module that has never yet found its objects: the application may be making the database just now.</summary>
    public static void YieldToSetUp(DbConnection connection)
    {
        foreach (var profile in DatabaseProfiles.Known)
        {
            profile.YieldToSetUp(connection);
        }
    }
}
