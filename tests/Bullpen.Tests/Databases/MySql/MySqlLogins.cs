using MySql.Data.MySqlClient;

namespace Bullpen.Tests.Databases;

internal static class MySqlLogins
{
    /// <summary>Makes a login with a password and these rights on the database, and returns its connection string.</summary>
    public static string Create(TestDatabase database, string rights)
    {
        var settings = new MySqlConnectionStringBuilder(database.ConnectionString)
        {
            Password = Guid.NewGuid()
            .ToString(),
            AllowPublicKeyRetrieval = true
        };
        settings.UserID = $"app_{settings.Database}";
        MySqlServer.Shared.Execute($"CREATE USER {settings.UserID} IDENTIFIED BY '{settings.Password}'; GRANT {rights} ON {settings.Database}.* TO {settings.UserID}");
        return settings.ConnectionString;
    }
}
