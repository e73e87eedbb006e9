using System.Transactions;
using Npgsql;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Writes;

/// <summary>The connection to PostgreSQL really drops while a commit is on its way.</summary>
public class LostReplyTests
{
    // With the protocol's terminator, or READ COMMITTED would match.
    private const string Commit = "COMMIT\0";

    private static readonly TimeSpan Quarantine = new BullpenOptions().Quarantine;

    [SkippableTheory]
    [InlineData(false, false, CacheStrategy.ReadWrite)]
    [InlineData(true, false, CacheStrategy.NonstrictReadWrite)]
    [InlineData(false, true, CacheStrategy.Transactional)]
    [InlineData(true, true, CacheStrategy.ReadWrite)]
    [InlineData(true, true, CacheStrategy.NonstrictReadWrite)]
    public async Task A_commit_without_a_reply_counts_as_written(bool async, bool landsLate, CacheStrategy strategy)
    {
        using var proxy = new LoopbackProxy(PostgresServer.Shared.Port);
        using var host = Behind(proxy);
        host.MissThenHit("old", db => db.Read(strategy));
        var late = landsLate ? new Gate() : null;
        var landed = proxy.LoseReplyTo(Commit, late);
        await using (var writer = host.Open())
        {
            await using var transaction = await writer.BeginAsync(async);
            await writer.WriteAsync("new", async, strategy);
            await Assert.ThrowsAsync<NpgsqlException>(() => transaction.FinishAsync(async));
        }

        Assert.Equal(landsLate ? "old" : "new", host.Miss(db => db.Read(strategy)));
        late?.Open();
        await landed;

        AssertSettles(host, "new", strategy);
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_save_that_lands_after_it_threw_is_seen(bool inTransaction)
    {
        using var proxy = new LoopbackProxy(PostgresServer.Shared.Port);
        using var host = Behind(proxy);
        var late = new Gate();
        var landed = proxy.LoseReplyTo(inTransaction ? Commit : "UPDATE", late);
        await using var writer = host.Open();
        writer.Database.AutoTransactionBehavior = inTransaction ? AutoTransactionBehavior.Always : AutoTransactionBehavior.WhenNeeded;

        await Assert.ThrowsAsync<InvalidOperationException>(() => writer.WriteAsync("new"));
        Assert.Equal("old", host.Miss(First));
        late.Open();
        await landed;

        AssertSettles(host, "new");
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_retried_commit_is_seen(bool async)
    {
        using var proxy = new LoopbackProxy(PostgresServer.Shared.Port);
        using var host = Behind(proxy, retry: true);
        host.MissThenHit("old", First);
        var landed = proxy.LoseReplyTo(Commit);
        await using var writer = host.Open();
        writer.Database.AutoTransactionBehavior = AutoTransactionBehavior.Always;

        await writer.WriteAsync("new", async);
        await landed;

        AssertSettles(host, "new");
    }

    [SkippableFact]
    public async Task A_first_attempt_that_lands_after_its_retry_is_seen()
    {
        using var proxy = new LoopbackProxy(PostgresServer.Shared.Port);
        using var host = Behind(proxy, retry: true);
        var late = new Gate();
        var landed = proxy.LoseReplyTo("UPDATE", late);

        await host.RunAsync(db => db.Set<Account>().ExecuteUpdateAsync(set => set.SetProperty(row => row.Value, row => row.Value + "+")));
        Assert.Equal("old+", host.Miss(First));
        late.Open();
        await landed;

        AssertSettles(host, "old++");
    }

    [SkippableFact]
    public async Task A_scope_in_doubt_counts_as_written()
    {
        using var proxy = new LoopbackProxy(PostgresServer.Shared.Port);
        using var host = Behind(proxy);
        var late = new Gate();
        var landed = proxy.LoseReplyTo(Commit, late);

        Assert.Throws<TransactionInDoubtException>(() =>
        {
            using var scope = new TransactionScope();
            host.Save(db => db.Update(new Account { Id = 1, Value = "new" }));
            scope.Complete();
        });
        Assert.Equal("old", host.Miss(First));
        late.Open();
        await landed;

        AssertSettles(host, "new");
    }

    private static CacheHost<Bank> Behind(LoopbackProxy proxy, bool retry = false) => Host(Provider.PostgreSql, options: builder => builder.UseNpgsql(
        new NpgsqlConnectionStringBuilder(ConnectionStringOf(builder)) { Port = proxy.Port }.ConnectionString,
        npgsql => _ = retry ? npgsql.EnableRetryOnFailure(2, TimeSpan.Zero, null) : npgsql));

    private static void AssertSettles(CacheHost<Bank> host, string expected, CacheStrategy strategy = CacheStrategy.ReadWrite)
    {
        Assert.Equal(expected, host.Miss(db => db.Read(strategy)));
        Assert.NotEqual(0, host.LockedCells());
        host.Time.Advance(Quarantine);
        Assert.Equal(0, host.LockedCells());
        host.MissThenHit(expected, db => db.Read(strategy));
    }
}
