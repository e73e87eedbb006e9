using Bullpen.Redis.Databases;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace Bullpen;

/// <summary>The database's part in running several nodes.</summary>
public static class BullpenRedisDatabaseFacadeExtensions
{
    /// <summary>The SQL that makes the membership table unless it exists, for a DBA or for <c>migrationBuilder.Sql</c>.</summary>
    /// <exception cref="CacheSetupException">The database is neither PostgreSQL nor SQL Server.</exception>
    public static string GenerateMembershipScript(this DatabaseFacade database)
    {
        ArgumentNullException.ThrowIfNull(database);
        return Dialect.Require(database.ProviderName).Script + Environment.NewLine;
    }
}
