using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.Redis.Administration;
using Bullpen.Redis.Cluster;
using Bullpen.Redis.Connections;
using Bullpen.Redis.Databases;
using Bullpen.Redis.Membership;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;

namespace Bullpen.Redis;

/// <summary>Makes a cache one node of several. It joins once a context has shown it the membership database.</summary>
internal sealed class RedisModule : CacheModule, INodeMessenger
{
    private const string NameOne = "Name the one that lists the nodes in Redis:MembershipConnectionString, the same on every node.";

    private readonly RedisOptions _options;
    private readonly RedisLink _link;
    private readonly Node _node;
    private readonly Heartbeat _heartbeat;
    private readonly Departure _departure;
    private readonly Messenger _messenger;
    private readonly ITimer _ticks;
    private readonly Lock _gate = new();
    private MembershipSource? _membership;

    public RedisModule(CacheCore cache)
    {
        _options = cache.Options.Redis;
        _link = new RedisLink(RedisSource.For(_options), cache.Logger);
        _node = new Node(
            cache.NodeName,
            cache.Stamps,
            cache.Databases,
            cache.Clock,
            cache.Time,
            cache.Logger,
            _link.Send,
            () => _heartbeat!.RenewSoon());
        _heartbeat = new Heartbeat(_node, new DeferredLogger(cache.Logger));
        _departure = new Departure(_node, cache, new DeferredLogger(cache.Logger));
        _messenger = new Messenger(_node, cache.Time);
        _link.AlsoListen = _messenger.ListenAsync;
        _link.Start(_node, _heartbeat.MayJoin);
        _ticks = Periodic.Start(cache.Time, TimeSpan.FromMilliseconds(Timing.Tick), _node, static node =>
        {
            node.Tick();
            return Task.CompletedTask;
        });
        NodeMeter.Publish(cache.Meter, _node);
        cache.Cluster = _node;
        cache.Regions.Shared = new SharedTier(_node.Beats, () => _link.Database, cache.Clock, cache.Logger);
    }

    public override void Meet(MetConnection met)
    {
        var scope = met.Scope;
        var dialect = Dialect.Require(met.Context.Database.ProviderName);
        var named = string.IsNullOrWhiteSpace(_options.MembershipConnectionString) ? null : _options.MembershipConnectionString;
        if (named is null && met.IsReplica)
        {
            return;
        }

        lock (_gate)
        {
            // Nodes that each chose the first database they met would form clusters apart, and never hear of each other's writes.
            if (named is null && !IsOnlyDatabase(scope.Database))
            {
                throw new CacheSetupException(
                    $"The application uses more than one database, or chooses it as a connection opens. {NameOne}");
            }

            if (_membership is null)
            {
                _membership = new MembershipSource(dialect, Connector(met.Connection, named), scope.Database);
                _heartbeat.Start(dialect, _membership.Connect, _departure);
            }
        }
    }

    public override Task InstallAsync(DbContext context, CancellationToken cancellationToken) => OnOwnConnectionAsync(
        table =>
        {
            table.Install();
            _heartbeat.RenewSoon();
        },
        "cannot be made",
        cancellationToken);

    public override async Task CheckAsync(CancellationToken cancellationToken)
    {
        try
        {
            await OnOwnConnectionAsync(table => table.Check(), "cannot be used", cancellationToken).ConfigureAwait(false);
        }
        catch (Exception exception) when (exception is DbException or OperationCanceledException)
        {
            // The database is away, which the heartbeat logs. The node serves once it is back.
        }

        // A node that can never answer would keep all the others from hitting. A Redis that is only away or slow stops nobody.
        await Task.WhenAny(_link.FirstRefusal, Task.Delay(RedisLink.MaxSilence, cancellationToken)).ConfigureAwait(false);
        if (_link.FirstRefusal is { IsCompleted: true, Result: { } refusal })
        {
            throw new CacheSetupException(refusal);
        }
    }

    public void AnswerWith(Func<byte[], byte[]> answer) => _messenger.AnswerWith(answer);

    public Task<NodeReply[]> AskOthersAsync(byte[] question, CancellationToken cancellationToken) =>
        _messenger.AskOthersAsync(question, cancellationToken);

    public override void Dispose()
    {
        // A nonstrict write may still be on its way, and need a hold.
        Task.WaitAny([_node.Leave()], 2 * Timing.LeaseWait);
        _heartbeat.Dispose();
        _ticks.Dispose();
        _messenger.Dispose();
        _link.Dispose();
    }

    private static Func<DbConnection> Connector(DbConnection sample, string? named)
    {
        var connect = OwnConnections.Like(sample, named);
        try
        {
            connect().Dispose();
            return connect;
        }
        catch (ArgumentException)
        {
            throw new CacheSetupException($"Redis:MembershipConnectionString is not a connection string for {sample.GetType().Name}.");
        }
    }

    private bool IsOnlyDatabase(DatabaseCells? database) =>
        database is not null && (_membership?.Database is not { } first || first.Seed == database.Seed);

    private async Task OnOwnConnectionAsync(Action<MembershipTable> work, string failure, CancellationToken cancellationToken)
    {
        if (_membership is not var (dialect, connect, _))
        {
            return;
        }

        using var table = new MembershipTable(dialect, connect, MembershipTable.SetUpTimeoutSeconds, cancellationToken);
        try
        {
            Task running;
            using (DetachedFlow.Enter())
            {
                running = Task.Run(() => work(table), cancellationToken);
            }

            await running.ConfigureAwait(false);
        }
        catch (DbException error) when (dialect.IsMissing(error, _node.HasEverJoined) || dialect.IsRefusal(error))
        {
            var cause = error.Message.Split('\n')[0].Trim();
            throw new CacheSetupException(
                $"The membership table {dialect.Table} {failure}: {cause}. Run the script from Database.GenerateMembershipScript(), "
                + "or call Database.InstallBullpenAsync(), and grant SELECT, INSERT, UPDATE and DELETE on it.",
                error);
        }
    }

    /// <summary>Where the nodes are listed, and the application's database that showed it.</summary>
    private sealed record MembershipSource(Dialect Dialect, Func<DbConnection> Connect, DatabaseCells? Database);
}
