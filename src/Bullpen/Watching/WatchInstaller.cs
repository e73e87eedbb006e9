using System.Data.Common;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Session;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.Logging;

namespace Bullpen.Watching;

/// <summary>Makes or updates the objects that log changes, on a context's own connection and in its transaction.</summary>
internal sealed class WatchInstaller(WatcherSet watchers, BullpenOptions options, ILogger logger)
{
    private const int DefaultTimeoutSeconds = 30;

    public async Task InstallAsync(DbContext context, CancellationToken cancellationToken)
    {
        var session = CacheSession.For(context)!;
        var database = context.Database;
        var dialect = session.Profile.CreateWatchDialect(database.ProviderName);
        if (session.Options.IsReplica || dialect.IsPrivate(database.GetDbConnection()))
        {
            return;
        }

        var isInTransaction = database.CurrentTransaction is not null
            || (session.AmbientTransaction is not null && session.Profile.HasReadCommitted);
        Watcher? watcher;
        await database.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var scope = session.CurrentScope();
            watcher = watchers.Find(scope.Connection);
            var tables = TablesToInstall(session.Model, watcher);
            var sql = new SqlRunner(database.GetDbConnection(), database.GetCommandTimeout() ?? DefaultTimeoutSeconds, cancellationToken)
            {
                Transaction = database.CurrentTransaction?.GetDbTransaction(),
                IsInCallersTransaction = isInTransaction,
            };
            await OwnThread.Run(() => Install(dialect, sql, tables, scope.Database?.Name), cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            await database.CloseConnectionAsync().ConfigureAwait(false);
        }

        // So that reads hit as soon as this returns.
        if (watcher is not null && !isInTransaction)
        {
            await OwnThread.Run(() => watcher.Poll(), cancellationToken).WaitAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    // Another model in use may map the same tables, whose triggers must go on logging what that model needs.
    private WatchedTable[] TablesToInstall(ModelPolicy model, Watcher? watcher)
    {
        var own = ModelTables.Of(model, options);
        var names = own.Select(table => table.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var others = watcher?.Tables.Where(table => table.IsMapped && names.Contains(table.Name)) ?? [];
        return WatchedTable.Merge([.. own, .. others]);
    }

    private void Install(WatchDialect dialect, SqlRunner sql, WatchedTable[] tables, string? database)
    {
        try
        {
            var changed = dialect.Install(sql, tables);
            if (changed > 0)
            {
                WatchLog.Installed(logger, changed, database);
            }
        }
        catch (DbException exception) when (!exception.IsTransient)
        {
            throw new CacheSetupException(
                $"The watcher's objects could not be installed in database '{database}'. If this login may not, "
                + $"have the tables' owner run the script of Database.GenerateWatchScript(). {exception.Message}",
                exception);
        }
    }
}
