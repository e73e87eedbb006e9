using Bullpen.Redis.Cluster;
using Bullpen.Redis.Databases;
using Bullpen.Redis.Membership;
using Npgsql;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Redis.Tests.Cluster;

public sealed class FaultTests : IDisposable
{
    private const int OneStall = 3000;

    private readonly SteppedCluster _cluster = SteppedCluster.On(Host(Provider.PostgreSql));
    private readonly SteppedNode<Bank> _writer;
    private readonly SteppedNode<Bank> _reader;

    public FaultTests()
    {
        (_writer, _reader) = _cluster.Pair<Bank>();
        _reader.Host.MissThenHit("old", First);
    }

    [SkippableFact]
    public async Task A_lost_message_stalls_the_writer_once_and_hits_resume_by_themselves()
    {
        _reader.HasRedis = false;

        Assert.InRange(await WriteAsync("first"), Timing.Lease, OneStall);
        Assert.Equal(("first", NodeMode.Held, NodeHold.Everything), (_reader.Host.Miss(First), _reader.Self.Mode, _writer.Self.Hold));
        _cluster.Advance(20_000);
        Assert.Equal(0, await WriteAsync("second"));
        Assert.Equal("second", _reader.Host.Miss(First));
        Assert.True(_writer.Self.Lag > TimeSpan.FromSeconds(20));

        _reader.HasRedis = true;
        _cluster.Settle();
        _reader.Host.MissThenHit("second", First);
        Assert.Equal((0, 1), (await WriteAsync("third"), _writer.Node.Outages));
        _reader.Host.MissThenHit("third", First);
    }

    [SkippableFact]
    public void Reads_alone_go_on_hitting_without_Redis()
    {
        (_reader.HasRedis, _writer.HasRedis) = (false, false);

        _cluster.Advance(20_000);

        Assert.Equal("old", _reader.Host.Hit(First));
    }

    [SkippableFact]
    public async Task A_paused_node_serves_nothing_old_when_it_wakes()
    {
        _reader.IsRunning = false;
        Assert.InRange(await WriteAsync("new"), Timing.Answer, OneStall);
        _cluster.Settle();
        Assert.Single(_writer.DescribeNodes());

        _reader.IsRunning = true;

        Assert.Equal(("new", NodeMode.Lapsed), (_reader.Host.Miss(First), _reader.Self.Mode));
        Assert.False(_reader.Host.Cache.ContainsEntity<Account>(1));
        _cluster.Settle();
        _reader.Host.MissThenHit("new", First);
    }

    [SkippableFact]
    public async Task A_joining_node_keeps_nothing_that_a_writer_who_missed_it_replaced()
    {
        var joiner = _cluster.Add<Bank>();
        _writer.HasMembership = false;
        _cluster.Advance(Timing.Tick);
        Assert.Equal(("old", "old", NodeMode.Joining), (joiner.Host.Miss(First), joiner.Host.Miss(First), joiner.Self.Mode));

        Assert.Equal(0, await WriteAsync("new"));

        _writer.HasMembership = true;
        _cluster.Settle();
        joiner.Host.MissThenHit("new", First);
        Assert.Equal(3, joiner.DescribeNodes().Count);
    }

    [SkippableFact]
    public async Task A_writer_that_dies_before_telling_anyone_is_made_good_by_its_row_vanishing()
    {
        _writer.IsRunning = _writer.HasRedis = false;
        await using var db = _writer.Host.Open();
        var beganWaiting = _writer.BeganWaiting;
        var write = db.WriteAsync("new");
        await beganWaiting;
        Assert.Equal("old", _reader.Host.Hit(First));

        _cluster.Advance(4000);

        _reader.Host.MissThenHit("new", First);
        _writer.Node.Stop();
        await Assert.ThrowsAsync<UnconfirmedWriteException>(() => write);
    }

    [SkippableFact]
    public async Task A_writer_without_the_membership_table_reports_an_unknown_outcome_and_makes_it_good_later()
    {
        _writer.HasMembership = _writer.HasRedis = false;
        _cluster.Advance(5000);
        _reader.Host.MissThenHit("old", First);

        var error = await Assert.ThrowsAsync<UnconfirmedWriteException>(() => WriteAsync("new"));

        Assert.IsType<NpgsqlException>(error.InnerException);
        _writer.HasMembership = _writer.HasRedis = true;
        _cluster.Settle();
        _reader.Host.MissThenHit("new", First);
    }

    [SkippableFact]
    public async Task A_node_that_leaves_stops_hitting_and_stalls_nobody()
    {
        await _reader.Node.Leave();
        Assert.Equal("old", _reader.Host.Miss(First));
        _reader.IsRunning = false;

        Assert.Equal(0, await WriteAsync("new"));
    }

    [SkippableFact]
    public async Task A_transaction_that_commits_unseen_holds_only_its_tables_until_it_ends()
    {
        _reader.Host.MissThenHit("old", Currency);
        await using var db = _writer.Host.Open();
        var transaction = await HandInTransactionAsync(db);

        Assert.InRange(await _cluster.StallOf(_writer, () => db.WriteAsync("new")), 0, Timing.Tick);

        Assert.Equal(("old", "old", "old"), (_reader.Host.Miss(First), _reader.Host.Miss(Second), _reader.Host.Hit(Currency)));
        await transaction.CommitAsync();
        Assert.Equal("new", _reader.Host.Miss(First));
        _cluster.Settle();
        _reader.Host.MissThenHit("new", First);
        Assert.Equal(0, _reader.Core.Stamps.LockedCells);
    }

    [SkippableFact]
    public async Task An_unseen_commit_is_safe_though_its_node_has_long_been_paused()
    {
        await using var db = _writer.Host.Open();
        var transaction = await HandInTransactionAsync(db);
        await _cluster.StallOf(_writer, () => db.WriteAsync("new"));
        _writer.IsRunning = false;
        _cluster.Advance(10_000);
        Assert.Equal(("old", NodeMode.Lapsed), (_reader.Host.Miss(First), _reader.DescribeNodes()[1].Mode));

        await transaction.CommitAsync();

        Assert.Equal("new", _reader.Host.Miss(First));
        _cluster.Settle();
        _reader.Host.MissThenHit("new", First);
        Assert.Single(_reader.DescribeNodes());
    }

    [SkippableFact]
    public async Task A_commit_whose_reply_is_lost_holds_its_table_through_the_quarantine()
    {
        var direct = new NpgsqlConnectionStringBuilder(_cluster.Database.ConnectionString);
        using var proxy = new LoopbackProxy(direct.Port);
        var relayed = new NpgsqlConnectionStringBuilder(direct.ConnectionString) { Port = proxy.Port, Pooling = false, SslMode = SslMode.Disable };
        var writer = _cluster.Add<Bank>(cache => cache.Quarantine = TimeSpan.FromSeconds(5), options => options.UseNpgsql(relayed.ConnectionString));
        _cluster.Settle();
        var late = new Gate();
        var landed = proxy.LoseReplyTo("UPDATE", late);
        await using var db = writer.Host.Open();

        await Assert.ThrowsAnyAsync<InvalidOperationException>(() => _cluster.StallOf(writer, () => db.WriteAsync("new")));

        Assert.Equal(("old", "old"), (_reader.Host.Miss(First), _reader.Host.Miss(First)));
        late.Open();
        await landed;
        Assert.Equal("new", _reader.Host.Miss(First));
        _cluster.Settle();
        _reader.Host.MissThenHit("new", First);
    }

    [SkippableFact]
    public void A_row_that_has_renewed_is_not_deleted_and_a_late_write_does_not_undo_a_later_one()
    {
        using var table = new MembershipTable(Dialect.PostgreSql, _cluster.Connect);
        table.Renew(new NodeRow(7, "'; --", 2, NodeMode.Serving, [5]));

        var row = table.Renew(new NodeRow(7, "'; --", 1, NodeMode.Serving, [])).Single(each => each.Id == 7);

        Assert.Equal(("'; --", 2, 5UL), (row.Name, row.Beat, row.Holds.Single()));
        Assert.Equal((false, true), (table.TryDelete(7, 1), table.TryDelete(7, 2)));
    }

    [SkippableFact]
    public async Task A_fenced_node_that_has_lapsed_stalls_writers_once_and_keeps_only_its_own_tables_from_hitting()
    {
        var paused = _cluster.Add<Bank>();
        _cluster.Settle();
        await using var db = paused.Host.Open();
        await HandInTransactionAsync(db);
        await _cluster.StallOf(paused, () => db.WriteAsync("open", strategy: CacheStrategy.Transactional));
        paused.IsRunning = false;

        Assert.InRange(await WriteAsync("first"), Timing.Answer, OneStall);

        _cluster.Advance(5000);
        Assert.Equal((3, 0), (_reader.DescribeNodes().Count, await WriteAsync("second")));
        _reader.Host.MissThenHit("second", First);
        Assert.Equal(("old", "old"), (_reader.Host.Miss(Quote), _reader.Host.Miss(Quote)));
    }

    [SkippableFact]
    public async Task A_nonstrict_write_without_a_lease_does_not_return_as_if_it_were_safe()
    {
        _writer.HasMembership = _writer.HasRedis = false;
        _cluster.Advance(5000);
        await using var db = _writer.Host.Open();

        await Assert.ThrowsAsync<UnconfirmedWriteException>(() => _cluster.StallOf(_writer, () => db.WriteAsync("new", strategy: CacheStrategy.NonstrictReadWrite)));
    }

    [SkippableFact]
    public async Task A_node_that_stops_while_it_owes_a_write_leaves_its_row_to_vanish()
    {
        static string Notice(Bank db) => db.Read(CacheStrategy.NonstrictReadWrite);
        _reader.Host.MissThenHit("old", Notice);
        _writer.HasRedis = false;
        await using var db = _writer.Host.Open();
        await db.WriteAsync("new", strategy: CacheStrategy.NonstrictReadWrite);

        Assert.Null(_cluster.Stop(_writer));

        _cluster.Advance(4000);
        _reader.Host.MissThenHit("new", Notice);
    }

    [SkippableFact]
    public void A_node_whose_row_was_deleted_by_hand_joins_anew()
    {
        using var plain = _reader.Host.OpenPlain();
        plain.Database.ExecuteSql($"DELETE FROM bullpen_nodes WHERE id = {_reader.Node.Id}");

        _cluster.Advance(Timing.Beat);

        Assert.Equal((NodeMode.Joining, "old"), (_reader.Self.Mode, _reader.Host.Miss(First)));
    }

    [SkippableFact]
    public async Task A_fence_that_dooms_the_transaction_fails_the_write()
    {
        await using var blocker = _writer.Host.OpenPlain();
        await blocker.Database.BeginTransactionAsync();
        await blocker.Database.ExecuteSqlAsync($"SELECT pg_advisory_xact_lock({_writer.Node.Id})");
        await using var db = _writer.Host.Open();
        await HandInTransactionAsync(db);
        await using (var limit = db.Database.GetDbConnection().CreateCommand())
        {
            limit.CommandText = "SET LOCAL lock_timeout = 1";
            await limit.ExecuteNonQueryAsync();
        }

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => _cluster.StallOf(_writer, () => db.WriteAsync("new")));

        Assert.Equal(PostgresErrorCodes.LockNotAvailable, Assert.IsType<PostgresException>(error.InnerException).SqlState);
    }

    public void Dispose() => _cluster.Dispose();

    private static string Quote(Bank db) => db.Read(CacheStrategy.Transactional);

    private static string Currency(Bank db) => db.Read(CacheStrategy.ReadOnly);

    private static async Task<System.Data.Common.DbTransaction> HandInTransactionAsync(Bank db)
    {
        await db.Database.OpenConnectionAsync();
        var transaction = await db.Database.GetDbConnection().BeginTransactionAsync();
        await db.Database.UseTransactionAsync(transaction);
        return transaction;
    }

    private async Task<int> WriteAsync(string value)
    {
        await using var db = _writer.Host.Open();
        return await _cluster.StallOf(_writer, () => db.WriteAsync(value));
    }
}
