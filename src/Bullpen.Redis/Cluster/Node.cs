using System.Security.Cryptography;
using Bullpen.Coherence;
using Bullpen.Redis.Databases;
using Bullpen.Redis.Membership;
using Bullpen.Runtime;
using Microsoft.Extensions.Logging;

namespace Bullpen.Redis.Cluster;

// Why no node is stale
//
// Redis may lose, delay or repeat any message, and any node may pause at any point. So nothing is
// concluded from silence except by a lease, and leases live in the database, which loses nothing.
//
// A renewal notes the time, writes this node's row, reads all rows and applies them. That grants a
// lease from the time noted, and a node hits only under a live one. Take a write W that has
// returned, and a node N that hits afterwards. The writer returned under a live lease, in one of two ways.
//
// Every listed node had applied W, but for those whose lease was over before the writer's last read.
// If N had, its cells are marked. If not, N next wrote its row after that read, then waited out a
// lease, and so the writer's, and emptied itself.
//
// Or the writer's hold was in force: written a lease ago, or applied by every listed node. So N's
// present lease comes from a renewal that read the hold, which locked the cells; or from a later one
// that found it released, which invalidated them, or found the row gone, which emptied N; or N had
// lapsed in between, and emptied itself on coming back.
//
// A row is deleted only once its node's lease has run out, so a writer under a live lease knows that
// its row and holds have stood without a break. Node.Stopping.cs says when its row may vanish
// without emptying anyone. model/cluster.pml checks all this with spin.
//
// This class decides; it does no I/O. Heartbeat drives the renewals (Node.Renewing.cs), a timer the ticks, and
// RedisLink the messages. One lock guards it and its parts, and messages are sent after that lock is released.
internal sealed partial class Node : ICluster
{
    private readonly string _name;
    private readonly Stamps _stamps;
    private readonly KnownDatabases _databases;
    private readonly Clock _clock;
    private readonly TimeProvider _time;
    private readonly DeferredLogger _logger;
    private readonly Action<long, byte[]> _send;
    private readonly Action _renewSoon;
    private readonly Lock _gate = new();
    private readonly Lease _lease;
    private readonly OwnHolds _holds;
    private readonly Pulse _echo;
    private readonly Dictionary<long, Peer> _peers = [];
    private readonly Dictionary<long, Waiter> _waiters = [];
    private List<(long To, byte[] Bytes)>? _outbox;
    private long _lastWrite;
    private long _lastBeat;
    private long _ticks;
    private Exception? _lastFailure;

    /// <param name="name">What operators know this node by.</param>
    /// <param name="stamps">Where the others' writes and holds are marked.</param>
    /// <param name="databases">Applies the others' writes.</param>
    /// <param name="clock">Times leases.</param>
    /// <param name="time">Times pings, more finely.</param>
    /// <param name="logger">The cache's.</param>
    /// <param name="send">Offers bytes to a node. It must neither block nor throw.</param>
    /// <param name="renewSoon">Asks for a renewal before the next is due.</param>
    public Node(
        string name,
        Stamps stamps,
        KnownDatabases databases,
        Clock clock,
        TimeProvider time,
        ILogger logger,
        Action<long, byte[]> send,
        Action renewSoon)
    {
        _name = name;
        _stamps = stamps;
        _databases = databases;
        _clock = clock;
        _time = time;
        _logger = new DeferredLogger(logger);
        _send = send;
        _renewSoon = renewSoon;
        _lease = new Lease(stamps, clock);
        _holds = new OwnHolds(clock);
        _echo = new Pulse(time);
        Beats = new Beats(Id);
    }

    public long Id { get; } = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(sizeof(long))) & long.MaxValue;

    public Permit Permit => _lease.Permit;

    public Beats Beats { get; }

    public bool HasLease => Locked(() => _lease.IsLive && !_isStopped);

    public bool HasEverJoined => Locked(() => _lease.WasEverLive);

    /// <summary>How often missing answers have made it hold everything.</summary>
    public long Outages { get; private set; }

    /// <summary>The longest that any node, itself included, has left pings unanswered.</summary>
    public TimeSpan Silence => Locked(() => Listening.Select(peer => peer.Pulse).Append(_echo).Max(pulse => pulse.Silence));

    /// <summary>The rows of the other nodes, but for those that are stopping.</summary>
    public List<NodeRow> Others => Locked(() => _peers.Values.Where(peer => !peer.HasLeft).Select(peer => peer.Row).ToList());

    private IEnumerable<Peer> Listening => _peers.Values.Where(peer => peer.MayServe);

    public Task Announce(Invalidation change)
    {
        var id = Interlocked.Increment(ref _lastWrite);
        var message = new Message.Write(Id, id, change).ToBytes();
        return Locked(() => Await(id, new Waiter(OwnHolds.Everything, message, _lastBeat)));
    }

    public Task Hold(object owner, ulong[] cells) => cells.Length == 0 ? Task.CompletedTask : Locked(() =>
    {
        // The waiter holds them too, since the owner may let go before they are in force.
        var waiter = new Waiter(_holds.Take(owner, cells), null, _lastBeat);
        _holds.Take(waiter, waiter.Hold);
        return Await(Interlocked.Increment(ref _lastWrite), waiter);
    });

    public void Release(object owner) => Locked(() => _holds.Retire(owner));

    public string? FenceSql(string? provider) => Dialect.Find(provider)?.Fence(Id);

    public void Receive(ReadOnlySpan<byte> bytes)
    {
        switch (Message.Read(bytes))
        {
            case null:
                _stamps.Invalidate(Stamps.Everything);
                Log.Unreadable(_logger, bytes.Length);
                break;
            case Message.Write write:
                _databases.Apply(write.Change, Locked(() => _peers.GetValueOrDefault(write.From)?.Row.Name) ?? "(not listed)");
                _send(write.From, new Message.Applied(Id, write.Id).ToBytes());
                break;
            case var message:
                Locked(() => Hear(message, _peers.GetValueOrDefault(message.From)));
                break;
        }
    }

    /// <summary>Call every <see cref="Timing.Tick"/> milliseconds.</summary>
    public void Tick() => Locked(() =>
    {
        var mayEndOutage = _holds.Has(this) && IsInForce(OwnHolds.Everything) && Listening.All(peer => peer.Pulse.IsTrusted);
        ConfirmWaiters();
        foreach (var waiter in _waiters.Values)
        {
            waiter.Tick(_lease.IsLive);
        }

        // The others may still serve what a write that is given up replaced. The hold stops them once the database is back.
        if (!_holds.Has(this) && _waiters.Values.Any(waiter => waiter.IsOverdue || waiter.HasRunOutOfPatience))
        {
            BeginOutage();
        }
        else if (mayEndOutage)
        {
            _holds.Release(this);
            _renewSoon();
            Log.OutageEnded(_logger, _name);
        }

        End(waiter => waiter.HasRunOutOfPatience, () => new UnconfirmedWriteException(_lastFailure));
        if (++_ticks % (Timing.Beat / Timing.Tick) == 0)
        {
            Post(Id, new Message.Pong(Id, _echo.Ping(), 0));
            Listening.ToList().ForEach(Ping);
        }
    });

    public IReadOnlyList<NodeInfo> DescribeNodes() => Locked(() =>
    {
        var lag = Listening.Select(peer => peer.Pulse).Append(_echo).Max(pulse => pulse.Lag);
        var self = new NodeInfo
        {
            Name = _name,
            IsSelf = true,
            Mode = _lease.Mode,
            Lease = _lease.Remaining,
            Lag = lag,
            Hold = Peer.Describe(_holds.Written),
        };
        return _peers.Values.Select(peer => peer.Describe()).OrderBy(node => node.Name, StringComparer.Ordinal).Prepend(self).ToList();
    });

    private Task Await(long id, Waiter waiter)
    {
        _waiters[id] = waiter;
        if (_isStopped)
        {
            _owesWrite = true;
            End(id, waiter, Stopped);
        }
        else if (CanReturn(waiter))
        {
            End(id, waiter, null);
        }
        else if (waiter.Message is null || !_lease.IsLive)
        {
            _renewSoon();
        }

        return waiter.Task;
    }

    // Also sends the write to each listed node that has not been asked yet.
    private bool CanReturn(Waiter waiter)
    {
        if (IsInForce(waiter.Hold))
        {
            return true;
        }

        var isApplied = waiter.Message is not null && _lease.IsLive;
        foreach (var (id, peer) in _peers)
        {
            isApplied &= !peer.MayServe || waiter.IsAppliedBy(id);
            if (peer.MayServe && waiter.TryAsk(id))
            {
                (_outbox ??= []).Add((id, waiter.Message!));
            }
        }

        return isApplied;
    }

    private bool IsInForce(ulong[] cells) =>
        _holds.Written.Count > 0
        && _lease.IsLive
        && _holds.AreInForce(cells, Listening.Select(peer => peer.HasSeen).DefaultIfEmpty(long.MaxValue).Min());

    private void ConfirmWaiters() => End(CanReturn, null);

    private void End(Func<Waiter, bool> when, Func<Exception>? failure)
    {
        foreach (var (id, waiter) in _waiters.Where(pending => when(pending.Value)))
        {
            End(id, waiter, failure);
        }
    }

    private void End(long id, Waiter waiter, Func<Exception>? failure)
    {
        _waiters.Remove(id);
        _holds.Release(waiter);
        waiter.End(failure?.Invoke());
    }

    private void Hear(Message message, Peer? peer)
    {
        switch (message)
        {
            case Message.Applied applied:
                if (_waiters.TryGetValue(applied.Id, out var waiter))
                {
                    waiter.AppliedBy(applied.From);
                    if (CanReturn(waiter))
                    {
                        End(applied.Id, waiter, null);
                    }
                }

                return;
            case Message.Ping ping:
                Post(ping.From, new Message.Pong(Id, ping.SentAt, peer?.Row.Beat ?? 0));
                peer?.HasSeen = Math.Max(peer.HasSeen, ping.Seen);
                if (ping.Wants > (peer?.Row.Beat ?? 0))
                {
                    peer?.Wants = ping.Wants;
                    _renewSoon();
                }

                break;
            case Message.Pong pong:
                (pong.From == Id ? _echo : peer?.Pulse)?.Answered(pong.SentAt);
                peer?.HasSeen = Math.Max(peer.HasSeen, pong.Seen);
                break;
            default:
                peer?.HasLeft = true;
                break;
        }

        ConfirmWaiters();
    }

    private void BeginOutage()
    {
        _holds.Take(this, OwnHolds.Everything);
        _peers.Values.ToList().ForEach(peer => peer.Pulse.Distrust());
        _renewSoon();
        Outages++;
        Log.OutageBegan(_logger, _name);
    }

    private void Ping(Peer peer)
    {
        peer.Wants = peer.IsOwedNews ? null : peer.Wants;
        Post(peer.Row.Id, new Message.Ping(Id, peer.Pulse.Ping(), peer.Row.Beat, _holds.AwaitedBeat));
    }

    private void Post(long to, Message message) => (_outbox ??= []).Add((to, message.ToBytes()));

    private void Locked(Action decide) => Locked(() =>
    {
        decide();
        return true;
    });

    private T Locked<T>(Func<T> decide)
    {
        T result;
        List<(long To, byte[] Bytes)>? outbox;
        lock (_gate)
        {
            result = decide();
            (outbox, _outbox) = (_outbox, null);
        }

        outbox?.ForEach(message => _send(message.To, message.Bytes));
        return result;
    }
}
