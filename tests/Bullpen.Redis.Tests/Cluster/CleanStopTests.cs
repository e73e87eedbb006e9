using Bullpen.Redis.Cluster;
using Microsoft.EntityFrameworkCore.Storage;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Redis.Tests.Cluster;

public sealed class CleanStopTests : IDisposable
{
    private readonly SteppedCluster _cluster = SteppedCluster.On(Host(Provider.PostgreSql));
    private readonly SteppedNode<Bank> _leaver;
    private readonly SteppedNode<Bank> _stayer;

    public CleanStopTests()
    {
        (_leaver, _stayer) = _cluster.Pair<Bank>();
        _stayer.Host.MissThenHit("old", First);
        _stayer.Host.MissThenHit("old", Currency);
    }

    [SkippableTheory, InlineData(true), InlineData(false)]
    public async Task A_node_whose_writes_were_acknowledged_leaves_the_others_warm_whoever_deletes_its_row(bool deletesItself)
    {
        await using (var db = _leaver.Host.Open())
        {
            await db.WriteAsync("new");
        }

        _stayer.Host.MissThenHit("new", First);

        var beat = _cluster.Stop(_leaver).Value;
        _cluster.Advance(Timing.Beat);
        if (deletesItself)
        {
            _cluster.DeleteRow(_leaver, beat);
        }

        AwaitVanishing();
        Assert.Equal(("new", "old"), (_stayer.Host.Hit(First), _stayer.Host.Hit(Currency)));
    }

    [SkippableFact]
    public async Task Without_redis_the_farewell_still_keeps_them_warm_and_spares_them_a_stall()
    {
        _leaver.HasRedis = false;
        _cluster.Stop(_leaver);
        _cluster.Advance(Timing.Beat);

        await using var db = _stayer.Host.Open();
        Assert.Equal(0, await _cluster.StallOf(_stayer, () => db.WriteAsync("new")));

        AwaitVanishing();
        Assert.Equal("old", _stayer.Host.Hit(Currency));
    }

    [SkippableFact]
    public void A_node_that_missed_the_farewell_empties_itself()
    {
        _cluster.DeleteRow(_leaver, _cluster.Stop(_leaver).Value);

        AwaitVanishing();
        _stayer.Host.MissThenHit("old", First);
    }

    [SkippableFact]
    public async Task A_transaction_that_is_open_at_the_stop_makes_it_no_clean_one()
    {
        await using var db = _leaver.Host.Open();
        await using var transaction = await db.Database.BeginTransactionAsync();
        await db.WriteAsync("new");

        Assert.Null(_cluster.Stop(_leaver));

        await Assert.ThrowsAsync<UnconfirmedWriteException>(() => transaction.CommitAsync());
        AwaitVanishing();
        _stayer.Host.MissThenHit("new", First);
    }

    [SkippableTheory, InlineData(CacheStrategy.ReadWrite), InlineData(CacheStrategy.NonstrictReadWrite)]
    public async Task A_write_just_after_the_stop_is_not_confirmed_and_forbids_the_farewell(CacheStrategy strategy)
    {
        _stayer.Host.Run(db => db.Read(strategy));
        _leaver.Node.Stop();
        await using var db = _leaver.Host.Open();

        await Assert.ThrowsAsync<UnconfirmedWriteException>(() => db.WriteAsync("new", strategy: strategy));

        Assert.Null(_cluster.Stop(_leaver));
        AwaitVanishing();
        _stayer.Host.MissThenHit("new", db => db.Read(strategy));
    }

    [SkippableTheory, InlineData("save"), InlineData("bulk"), InlineData("raw"), InlineData("transaction"), InlineData("declared")]
    public void A_write_that_begins_after_the_farewell_is_not_sent_since_nobody_would_hear_of_it(string way)
    {
        using var db = _leaver.Host.Open();
        using var transaction = way == "transaction" ? db.Database.BeginTransaction() : null;
        Assert.NotNull(_cluster.Stop(_leaver));
        db.Update(new Account { Id = 1, Value = "new" });

        Assert.Throws<ObjectDisposedException>(() => way switch
        {
            "bulk" => db.Set<Account>().ExecuteUpdate(set => set.SetProperty(account => account.Value, "new")),
            "raw" => db.Database.ExecuteSqlRaw("""UPDATE "Account" SET "Value" = 'new'"""),
            "declared" => db.Database.DeclareWrites("Account"),
            _ => (object)db.SaveChanges(),
        });

        transaction?.Commit();
        AwaitVanishing();
        using var plain = _stayer.Host.OpenPlain();
        Assert.Equal(("old", "old"), (First(plain), _stayer.Host.Hit(First)));
    }

    [SkippableTheory, InlineData(true), InlineData(false)]
    public async Task The_tables_of_an_unseen_commit_are_invalidated_if_its_quarantine_is_not_over(bool isOver)
    {
        await using (var db = _leaver.Host.Open())
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            var exposed = transaction.GetDbTransaction();
            await _cluster.StallOf(_leaver, () => db.WriteAsync("new"));
            await exposed.CommitAsync();
        }

        _cluster.Settle();
        _cluster.Advance(isOver ? (int)_leaver.Core.Options.Quarantine.TotalMilliseconds + Timing.Lease : 0);
        _stayer.Host.MissThenHit("new", First);

        Assert.NotNull(_cluster.Stop(_leaver));

        AwaitVanishing();
        Assert.Equal("new", isOver ? _stayer.Host.Hit(First) : _stayer.Host.Miss(First));
        Assert.Equal(("old", 0), (_stayer.Host.Hit(Currency), _stayer.Core.Stamps.LockedCells));
    }

    [SkippableFact]
    public void Pings_bring_the_farewell_to_the_others_before_their_next_beat()
    {
        var beat = _cluster.Stop(_leaver).Value;
        _leaver.IsRunning = true;

        Assert.False(_leaver.Node.IsSeenByAll(beat));
        Assert.True(_stayer.RenewIfAsked());
        _leaver.Node.IsSeenByAll(beat);

        Assert.True(_leaver.Node.IsSeenByAll(beat));
    }

    public void Dispose() => _cluster.Dispose();

    private static string Currency(Bank db) => db.Read(CacheStrategy.ReadOnly);

    private void AwaitVanishing()
    {
        _cluster.Advance(2 * Timing.Lease);
        Assert.Single(_stayer.Node.DescribeNodes());
    }
}
