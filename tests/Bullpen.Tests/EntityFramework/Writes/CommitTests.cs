using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;
using static Bullpen.Tests.EntityFramework.Writes.TransactionSteps;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Writes;

/// <summary>Fresh, Committed and Own writes, for transactions that the context manages.</summary>
public abstract class CommitTests(Provider provider)
{
    [SkippableTheory]
    [InlineData(false, CacheStrategy.ReadWrite)]
    [InlineData(true, CacheStrategy.ReadWrite)]
    [InlineData(true, CacheStrategy.NonstrictReadWrite)]
    public async Task A_fill_that_a_commit_overtook_is_refused(bool async, CacheStrategy strategy)
    {
        using var host = Host(provider);
        var gate = host.Sql.PauseAfterNextSelect();
        var reader = Task.Run(() => host.RunAsync(async db =>
            async && strategy == CacheStrategy.ReadWrite ? (await db.FindAsync<Account>(1)).Value : db.Read(strategy)));
        await gate.Reached;

        await using var writer = host.Open();
        await writer.WriteAsync("new", async, strategy);
        gate.Open();

        Assert.Equal("old", await reader);
        Assert.Equal(1, host.Cache.GetRegions().Sum(region => region.RefusedFills));
        host.MissThenHit("new", db => db.Read(strategy));
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_row_read_between_save_and_commit_is_not_kept(bool async)
    {
        using var host = Host(provider);
        host.MissThenHit("old", First);
        host.MissThenHit("old", Second);
        await using var writer = host.Open();
        await using var transaction = await writer.BeginAsync(async);
        await writer.WriteAsync("new", async);

        Assert.Equal("old", host.Miss(First));
        Assert.Equal("old", host.Miss(First));
        Assert.Equal("old", host.Hit(Second));
        await transaction.FinishAsync(async);

        host.MissThenHit("new", First);
        Assert.Equal(0, host.LockedCells());
    }

    [SkippableTheory]
    [InlineData(false, CacheStrategy.ReadWrite)]
    [InlineData(true, CacheStrategy.Transactional)]
    public async Task Callbacks_after_a_commit_read_the_new_row(bool async, CacheStrategy strategy)
    {
        var callback = new AfterCommit();
        using var host = Host(provider, options: builder => builder.AddInterceptors(callback));
        host.MissThenHit("old", db => db.Read(strategy));
        List<string> seen = [];
        callback.Action = () => seen.Add(host.Run(db => db.Read(strategy)));
        await using var writer = host.Open();

        await using (var transaction = await writer.BeginAsync(async))
        {
            await writer.WriteAsync("committed", async, strategy);
            Assert.Equal("old", host.Run(db => db.Read(strategy)));
            await transaction.FinishAsync(async);
        }

        writer.SavedChanges += (_, _) => callback.Action();
        await writer.WriteAsync("saved", async, strategy);

        Assert.Equal(["committed", "saved"], seen);
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Only_the_writer_sees_what_is_rolled_back(bool async)
    {
        using var host = Host(provider);
        foreach (var strategy in new[] { CacheStrategy.ReadWrite, CacheStrategy.NonstrictReadWrite, CacheStrategy.Transactional })
        {
            foreach (var ending in new[] { "call", "dispose", "dispose the context" })
            {
                Assert.Equal("old", host.Run(db => db.Read(strategy)));
                await using var writer = host.Open();
                var transaction = await writer.BeginAsync(async);
                await writer.WriteAsync("dirty", async, strategy);

                Assert.Equal("dirty", writer.Read(strategy));
                Assert.Equal("old", host.Run(db => db.Read(strategy)));
                Assert.Equal("dirty", writer.Read(strategy));
                await (ending switch
                {
                    "call" => Either(async, () => transaction.RollbackAsync(), transaction.Rollback),
                    "dispose" => Either(async, () => transaction.DisposeAsync().AsTask(), transaction.Dispose),
                    _ => Either(async, () => writer.DisposeAsync().AsTask(), writer.Dispose),
                });

                Assert.Equal(0, host.LockedCells());
                host.MissThenHit("old", db => db.Read(strategy));
            }
        }
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_rollback_to_a_savepoint_undoes_only_what_followed_it(bool async)
    {
        using var host = Host(provider);
        host.MissThenHit("old", First);
        await using var writer = host.Open();
        await using var transaction = await writer.BeginAsync(async);
        await writer.WriteAsync("kept", async);
        await Either(async, () => transaction.CreateSavepointAsync("half"), () => transaction.CreateSavepoint("half"));
        await writer.WriteAsync("undone", async, id: 2);
        Assert.Equal("undone", Second(writer));

        await Either(async, () => transaction.RollbackToSavepointAsync("half"), () => transaction.RollbackToSavepoint("half"));

        Assert.Equal(("kept", "old"), (First(writer), Second(writer)));
        Assert.Equal("old", host.Miss(First));
        await transaction.FinishAsync(async);
        host.MissThenHit("kept", First);
        host.MissThenHit("old", Second);
    }

    [SkippableFact]
    public void A_transaction_sees_its_own_insert_and_delete()
    {
        using var host = Host(provider);
        host.MissThenHit("old", db => db.Read(CacheStrategy.Transactional));
        host.MissThenHit(null, db => db.Read(CacheStrategy.Transactional, 3));
        using var writer = host.Open();
        using var transaction = writer.Database.BeginTransaction();
        writer.Remove(new Quote { Id = 1 });
        writer.Add(new Quote { Id = 3, Value = "added" });
        writer.SaveChanges();

        Assert.Null(writer.Read(CacheStrategy.Transactional));
        Assert.Equal("added", writer.Read(CacheStrategy.Transactional, 3));
        Assert.Null(host.Hit(db => db.Read(CacheStrategy.Transactional, 3)));
    }

    [SkippableFact]
    public void A_save_that_the_database_refuses_throws_as_usual_and_leaves_no_lock()
    {
        using var host = Host(provider);

        Assert.Throws<DbUpdateException>(() => host.Save(db =>
        {
            db.Find<Account>(1).Value = "dirty";
            db.Add(new Unmarked { Id = 1 });
        }));
        Assert.Throws<DbUpdateConcurrencyException>(() => host.Save(db => db.Update(new Account { Id = 9 })));

        // MySQL's provider sends this save without a transaction, so its update stands.
        using var plain = host.OpenPlain();
        Assert.Equal(0, host.LockedCells());
        host.MissThenHit(provider == Provider.MySql ? First(plain) : "old", First);
    }

    [SkippableFact]
    public async Task A_pooled_context_forgets_the_transaction_that_it_was_returned_with()
    {
        using var host = Host(provider, pooled: true);
        await using (var writer = host.Open())
        {
            await writer.Database.BeginTransactionAsync();
            await writer.WriteAsync("dirty");
        }

        Assert.Equal(0, host.LockedCells());
        host.MissThenHit("old", First);
    }

    public sealed class OnSqlite() : CommitTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : CommitTests(Provider.PostgreSql);

    private sealed class AfterCommit : DbTransactionInterceptor
    {
        public Action Action { get; set; }

        public override void TransactionCommitted(DbTransaction transaction, TransactionEndEventData eventData) => Action?.Invoke();

        public override Task TransactionCommittedAsync(DbTransaction transaction, TransactionEndEventData eventData, CancellationToken cancellationToken = default)
        {
            TransactionCommitted(transaction, eventData);
            return Task.CompletedTask;
        }
    }
}
