using Microsoft.EntityFrameworkCore.Storage;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Writes;

/// <summary>Transactions that end on the driver's own objects, where no EF hook runs.</summary>
public abstract class UnseenCommitTests(Provider provider)
{
    [SkippableTheory]
    [InlineData(CacheStrategy.ReadWrite, true)]
    [InlineData(CacheStrategy.NonstrictReadWrite, true)]
    [InlineData(CacheStrategy.Transactional, true)]
    [InlineData(CacheStrategy.ReadWrite, false)]
    public async Task A_handed_in_transaction_may_end_after_its_context_is_gone(CacheStrategy strategy, bool commit)
    {
        using var host = Host(provider);
        host.MissThenHit("old", db => db.Read(strategy));
        await using var owner = host.OpenPlain();
        await owner.Database.OpenConnectionAsync();
        await using var transaction = await owner.Database.GetDbConnection().BeginTransactionAsync();
        await using (var writer = host.Open())
        {
            writer.Database.SetDbConnection(transaction.Connection);
            await writer.Database.UseTransactionAsync(transaction);
            await writer.WriteAsync("new", strategy: strategy);
            Assert.Equal("new", writer.Read(strategy));
        }

        host.Time.Advance(TimeSpan.FromMinutes(5));
        Assert.Equal("old", host.Miss(db => db.Read(strategy)));
        await (commit ? transaction.CommitAsync() : transaction.RollbackAsync());

        host.MissThenHit(commit ? "new" : "old", db => db.Read(strategy));
        Assert.Equal(0, host.LockedCells());
    }

    [SkippableTheory]
    [InlineData(CacheStrategy.ReadWrite)]
    [InlineData(CacheStrategy.Transactional)]
    public async Task A_commit_through_GetDbTransaction_is_seen(CacheStrategy strategy)
    {
        using var host = Host(provider);
        host.MissThenHit("old", db => db.Read(strategy));
        using var writer = host.Open();
        using var transaction = writer.Database.BeginTransaction();
        await writer.WriteAsync("new", async: false, strategy);

        transaction.GetDbTransaction().Commit();

        host.MissThenHit("new", db => db.Read(strategy));
    }

    [SkippableFact]
    public async Task Two_contexts_in_one_transaction_see_each_others_writes()
    {
        using var host = Host(provider);
        host.MissThenHit("old", db => db.Read(CacheStrategy.Transactional));
        using var first = host.Open();
        using var second = host.Open();
        using var transaction = first.Database.BeginTransaction();
        await first.WriteAsync("first", strategy: CacheStrategy.Transactional);
        second.Database.SetDbConnection(first.Database.GetDbConnection());
        second.Database.UseTransaction(transaction.GetDbTransaction());
        await second.WriteAsync("second");

        Assert.Equal(("first", "second"), (second.Read(CacheStrategy.Transactional), First(first)));
        Assert.Equal("old", host.Miss(First));
        transaction.Commit();

        host.MissThenHit("second", First);
        Assert.Equal("first", host.Run(db => db.Read(CacheStrategy.Transactional)));
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_transaction_begun_on_the_raw_connection_holds_its_writes(bool commit)
    {
        using var host = Host(provider);
        host.MissThenHit("old", First);
        using var writer = host.Open();
        writer.Database.OpenConnection();
        using var transaction = writer.Database.GetDbConnection().BeginTransaction();
        await writer.WriteAsync("new", async: commit);

        Assert.Equal("new", First(writer));
        Assert.Equal("old", host.Miss(First));
        await (commit ? transaction.CommitAsync() : transaction.RollbackAsync());

        host.MissThenHit(commit ? "new" : "old", First);
    }

    [SkippableFact]
    public async Task A_transaction_begun_in_sql_holds_its_writes()
    {
        using var host = Host(provider);
        using var writer = host.Open();
        writer.Database.OpenConnection();
        writer.Database.ExecuteSqlRaw("BEGIN");
        await writer.WriteAsync("new");

        Assert.Equal("new", First(writer));
        Assert.Equal("old", host.Miss(First));
        writer.Database.ExecuteSqlRaw("COMMIT");

        host.MissThenHit("new", First);
    }

    [SkippableFact]
    public void What_a_raw_command_wrote_in_the_contexts_transaction_is_not_stored()
    {
        using var host = Host(provider);
        using (var writer = host.Open())
        {
            using var transaction = writer.Database.BeginTransaction();
            using var command = writer.Database.GetDbConnection().CreateCommand();
            command.CommandText = """UPDATE "Account" SET "Value" = 'dirty'""";
            command.ExecuteNonQuery();
            Assert.Equal("dirty", First(writer));
        }

        Assert.Equal("old", host.Run(First));
    }

    [SkippableFact]
    public async Task Locks_go_without_a_reader_once_the_transaction_has_ended()
    {
        using var host = Host(provider);
        using var writer = host.Open();
        using var transaction = writer.Database.BeginTransaction();
        await writer.WriteAsync("new");
        transaction.GetDbTransaction().Commit();
        Assert.NotEqual(0, host.LockedCells());

        host.Time.Advance(TimeSpan.FromSeconds(1));

        Assert.Equal(0, host.LockedCells());
    }

    public sealed class OnSqlite() : UnseenCommitTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : UnseenCommitTests(Provider.PostgreSql);
}
