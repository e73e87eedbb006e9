using System.Data.Common;
using Bullpen.Runtime;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.EntityFramework.Reads;

public class DriverCancellationTests
{
    [Fact]
    public async Task When_a_driver_reports_the_leaders_cancellation_as_its_own_error_one_other_reader_loads()
    {
        var driver = new CancelsAsSqlClientDoes();
        using var host = Bank.Host(Provider.Sqlite, options: options => options.AddInterceptors(driver));
        var loads = host.Services.GetRequiredService<CacheCore>().Loads;
        using var cancel = new CancellationTokenSource();
        Task<string> Read(CancellationToken token) => host.RunAsync(async db => (await db.FindAsync<Bank.Account>([1], token)).Value);
        var leader = Read(cancel.Token);
        await driver.Leader.Reached;
        var others = Enumerable.Range(0, 20).Select(_ => Read(default)).ToList();
        await Eventually.True(() => loads.Followers == 20);
        var heir = host.Sql.PauseAfterNextSelect();
        var sent = host.Sql.Statements.Count;

        await cancel.CancelAsync();

        await Assert.ThrowsAsync<SqliteException>(() => leader);
        await heir.Reached;
        await Eventually.True(() => loads.Followers == 19 || others.Exists(other => other.IsCompleted));
        heir.Open();
        Assert.All(await Task.WhenAll(others), value => Assert.Equal("old", value));
        Assert.Equal(1, host.Sql.Statements.Count - sent);
    }

    private sealed class CancelsAsSqlClientDoes : DbCommandInterceptor
    {
        public Gate Leader { get; } = new();

        public override async ValueTask<InterceptionResult<DbDataReader>> ReaderExecutingAsync(
            DbCommand command,
            CommandEventData eventData,
            InterceptionResult<DbDataReader> result,
            CancellationToken cancellationToken = default)
        {
            if (!cancellationToken.CanBeCanceled)
            {
                return result;
            }

            await Leader.PassAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw new SqliteException("Operation cancelled by user.", 0);
        }
    }
}
