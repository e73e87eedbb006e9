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
}
