using System.Data.Common;
using Bullpen.Databases;

namespace Bullpen.Hosting;

/// <summary>Where a connection leads, as far as its settings say. It serves warnings only, so a server under two names is two.</summary>
internal readonly record struct DatabaseAddress(string Name, string? Server)
{
    /// <summary>Null if the settings name no database that another connection could reach.</summary>
    public static DatabaseAddress? Of(DbConnection connection, DatabaseProfile profile)
    {
        var settings = new ConnectionSettings(connection);
        var facts = profile.Describe(connection, settings);
        if (facts.IsPrivate || string.IsNullOrEmpty(facts.Database))
        {
            return null;
        }

        // A connection to one of several hosts names it only while it is open.
        var server = settings["Host"] is { } hosts ? $"{hosts}:{settings["Port"]}" : connection.DataSource;
        return new DatabaseAddress(facts.Database, facts.Location ?? server?.ToUpperInvariant());
    }
}
