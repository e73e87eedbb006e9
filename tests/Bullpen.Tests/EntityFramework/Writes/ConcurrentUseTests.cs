using System.Globalization;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Writes;

/// <summary>Free-running readers against a writer, for the interleavings that no gate names.</summary>
public abstract class ConcurrentUseTests(Provider provider)
{
    [SkippableTheory]
    [InlineData(CacheStrategy.ReadWrite)]
    [InlineData(CacheStrategy.Transactional)]
    public async Task No_read_is_older_than_the_last_commit_or_shows_a_rollback(CacheStrategy strategy)
    {
        const int Commits = 30;
        using var host = Host(provider, pooled: true);
        using var writer = host.Open();
        await writer.WriteAsync("0", strategy: strategy);
        var committed = 0;
        var writing = Task.Run(async () =>
        {
            for (var version = 1; version <= Commits; version++)
            {
                await using (await writer.Database.BeginTransactionAsync())
                {
                    await writer.WriteAsync("-1", strategy: strategy);
                }

                await using var transaction = version % 2 == 0 ? await writer.Database.BeginTransactionAsync() : null;
                await writer.WriteAsync(version.ToString(CultureInfo.InvariantCulture), strategy: strategy);
                await (transaction?.CommitAsync() ?? Task.CompletedTask);
                Volatile.Write(ref committed, version);
            }
        });
        void Read()
        {
            do
            {
                var floor = Volatile.Read(ref committed);
                Assert.InRange(int.Parse(host.Run(db => db.Read(strategy)), CultureInfo.InvariantCulture), floor, Commits);
                Thread.Yield();
            }
            while (!writing.IsCompleted);
        }

        await Task.WhenAll(Enumerable.Range(0, 2).Select(_ => Task.Factory.StartNew(Read, default, TaskCreationOptions.LongRunning, TaskScheduler.Default)).Append(writing));

        Assert.Equal(0, host.LockedCells());
        Assert.Equal($"{Commits}", host.Run(db => db.Read(strategy)));
        Assert.Equal($"{Commits}", host.Hit(db => db.Read(strategy)));
    }

    public sealed class OnSqlite() : ConcurrentUseTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : ConcurrentUseTests(Provider.PostgreSql);
}
