using System.Transactions;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Writes;

/// <summary>On PostgreSQL alone, since SQLite ignores scopes.</summary>
public class TransactionScopeTests
{
    [SkippableTheory]
    [InlineData(false, false, CacheStrategy.ReadWrite)]
    [InlineData(true, true, CacheStrategy.ReadWrite)]
    [InlineData(true, false, CacheStrategy.Transactional)]
    [InlineData(false, true, CacheStrategy.NonstrictReadWrite)]
    public async Task Two_contexts_in_a_scope_share_writes_that_nobody_else_sees_before_it_completes(bool async, bool complete, CacheStrategy strategy)
    {
        using var host = Host(Provider.PostgreSql);
        host.MissThenHit("old", db => db.Read(strategy));
        using (var scope = Begin())
        {
            using (var writer = host.Open())
            {
                await writer.WriteAsync("new", async, strategy);
                Assert.Equal("new", writer.Read(strategy));
            }

            using var second = host.Open();
            await second.WriteAsync("new", async, id: 2);
            Assert.Equal("new", second.Read(strategy));
            using (Begin(TransactionScopeOption.Suppress))
            {
                Assert.Equal(("old", "old"), host.Miss(db => (db.Read(strategy), Second(db))));
            }

            if (complete)
            {
                scope.Complete();
            }
        }

        Assert.Equal(0, host.LockedCells());
        host.MissThenHit(complete ? "new" : "old", db => db.Read(strategy));
        host.MissThenHit(complete ? "new" : "old", Second);
    }

    [SkippableFact]
    public async Task A_context_that_outlives_an_abandoned_scope_reads_the_old_row()
    {
        using var host = Host(Provider.PostgreSql);
        using var writer = host.Open();
        using (Begin())
        {
            await writer.WriteAsync("dirty");
            Assert.Equal("dirty", First(writer));
        }

        Assert.Equal("old", host.Miss(_ => First(writer)));
        Assert.Equal("old", host.Hit(First));
    }

    [SkippableFact]
    public void A_scope_hits_only_if_it_is_read_committed()
    {
        using var host = Host(Provider.PostgreSql);
        host.MissThenHit("old", First);
        using (Begin())
        {
            Assert.Equal("old", host.Hit(First));
        }

        using (new TransactionScope())
        {
            Assert.Equal("old", host.Miss(First));
            Assert.Equal("old", host.Miss(Second));
        }

        Assert.False(host.Cache.ContainsEntity<Account>(2));
    }

    [SkippableFact]
    public async Task An_enlisted_transaction_holds_its_writes()
    {
        using var host = Host(Provider.PostgreSql);
        using var transaction = new CommittableTransaction();
        using var writer = host.Open();
        writer.Database.OpenConnection();
        writer.Database.EnlistTransaction(transaction);
        await writer.WriteAsync("new");

        Assert.Equal("old", host.Miss(First));
        transaction.Commit();

        host.MissThenHit("new", First);
    }

    private static TransactionScope Begin(TransactionScopeOption option = TransactionScopeOption.Required) =>
        new(option, new TransactionOptions { IsolationLevel = IsolationLevel.ReadCommitted }, TransactionScopeAsyncFlowOption.Enabled);
}
