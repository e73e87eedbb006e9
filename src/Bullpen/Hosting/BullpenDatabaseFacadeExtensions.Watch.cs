using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Watching;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen;

// The SQL behind WatchDatabase, for a DBA or a migration.
public static partial class BullpenDatabaseFacadeExtensions
{
    /// <summary>
    /// SQL that makes or updates the objects that log changes for <see cref="BullpenOptions.WatchDatabase"/>. The script
    /// comes from the model, with no connection, and is safe to run again.
    /// </summary>
    /// <exception cref="CacheSetupException">The database is not PostgreSQL, SQLite or SQL Server.</exception>
    public static string GenerateWatchScript(this DatabaseFacade database)
    {
        var (dialect, model) = Describe(database);
        return dialect.Script(TablesOf(model), model.GetRelationalModel());
    }

    /// <summary>SQL that removes those objects again.</summary>
    /// <inheritdoc cref="GenerateWatchScript" path="/exception"/>
    public static string GenerateWatchRemovalScript(this DatabaseFacade database)
    {
        var (dialect, model) = Describe(database);
        return dialect.RemovalScript(TablesOf(model));
    }

    // Only the design-time model knows collations and what migrations leave out.
    private static (WatchDialect, IModel) Describe(DatabaseFacade database)
    {
        ArgumentNullException.ThrowIfNull(database);
        var dialect = DatabaseProfiles.For(database.ProviderName).CreateWatchDialect(database.ProviderName);
        var context = ((IDatabaseFacadeDependenciesAccessor)database).Context;
        return (dialect, context.GetService<IDesignTimeModel>().Model);
    }

    private static WatchedTable[] TablesOf(IModel model) => ModelTables.Of(new ModelPolicy(model), new BullpenOptions());
}
