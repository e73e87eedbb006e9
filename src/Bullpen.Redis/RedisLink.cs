using Bullpen.Coherence;
using Bullpen.Redis.Cluster;
using Bullpen.Redis.Connections;
using Microsoft.Extensions.Logging;
using StackExchange.Redis;

namespace Bullpen.Redis;

/// <summary>
/// Carries a node's messages, and may lose any. Each node listens on a channel named by its random
/// id, which only the membership table tells, so applications that share a Redis never hear each other.
/// </summary>
internal sealed class RedisLink(RedisSource source, ILogger logger) : IDisposable
{
    public static readonly TimeSpan MaxSilence = TimeSpan.FromSeconds(3);

    private const string ChannelPrefix = "bullpen:node:";

    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(Timing.Beat);

    // Nobody listens here. Messages wait for no reply, so only a publication that does can show a missing right.
    private static readonly RedisChannel Probe = Channel("probe");

    private readonly CancellationTokenSource _stop = new();
    private readonly TaskCompletionSource<string?> _firstRefusal = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private IConnectionMultiplexer? _connection;
    private ISubscriber? _subscriber;
    private RedisChannel _ownChannel;

    /// <summary>Null while it is known to be away.</summary>
    public IDatabase? Database => _connection is { IsConnected: true } connection ? connection.GetDatabase() : null;

    /// <summary>Completes after the first try to connect: with the missing right and its cure, or else with null.</summary>
    public Task<string?> FirstRefusal => _firstRefusal.Task;

    /// <summary>Subscribes to more on each connection that is about to be taken up. Set it before starting.</summary>
    public Func<IConnectionMultiplexer, Task>? AlsoListen { get; set; }

    public static RedisChannel Channel(string name) => new(ChannelPrefix + name, RedisChannel.PatternMode.Literal);

    /// <param name="node">Who receives.</param>
    /// <param name="tried">Called after each try to connect and subscribe, however it ended.</param>
    public void Start(Node node, Action tried)
    {
        _ownChannel = ChannelOf(node.Id);
        using var flow = DetachedFlow.Enter();
        var stop = _stop.Token;
        _ = Task.Run(() => KeepConnectedAsync(node, tried, stop), CancellationToken.None);
    }

    public void Send(long node, byte[] message)
    {
        try
        {
            // The application's multiplexer would keep it for later, when its writer has long turned to a hold instead.
            if (_connection is { IsConnected: true })
            {
                _ = _subscriber?.PublishAsync(ChannelOf(node), message, CommandFlags.FireAndForget);
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // Lost, as any message may be.
        }
    }

    public void Dispose()
    {
        _stop.Cancel();
        Release(Interlocked.Exchange(ref _connection, null));
        _stop.Dispose();
    }

    private static RedisChannel ChannelOf(long node) => Channel($"{node:x16}");

    // Other messages of the client's may quote the connection string.
    private static Failure Describe(Exception exception) => exception switch
    {
        RedisServerException when exception.Message.StartsWith("NOPERM", StringComparison.Ordinal) => new(
            $"Redis does not let this user subscribe or publish to the nodes' channels: {exception.Message.TrimEnd('.')}. "
            + $"Add &{ChannelPrefix}* +subscribe +unsubscribe +publish to its ACL.",
            IsRefusal: true),
        RedisConnectionException failure => new(failure.FailureType.ToString()),
        _ => new(exception.GetType().Name),
    };

    private void Release(IConnectionMultiplexer? connection)
    {
        if (connection is not null)
        {
            source.Release(connection, _ownChannel);
        }
    }

    // The client mends most faults by itself, but not a subscription lost in silence, nor a server
    // that is no longer the others' primary. Unanswered pings show all of these, and a new connection cures them.
    private async Task KeepConnectedAsync(Node node, Action tried, CancellationToken stop)
    {
        Failure? last = null;
        while (!stop.IsCancellationRequested)
        {
            var pause = CheckInterval;
            if (_connection is null || node.Silence > MaxSilence)
            {
                var failure = await TryConnectAsync(node, stop).ConfigureAwait(false);
                Report(failure, isNew: failure?.IsRefusal != last?.IsRefusal);
                last = failure;
                pause = failure is null ? MaxSilence : CheckInterval;
                _firstRefusal.TrySetResult(failure is { IsRefusal: true } ? failure.Cause : null);
                tried();
            }

            await Task.Delay(pause, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private void Report(Failure? failure, bool isNew)
    {
        if (failure is null)
        {
            Log.RedisConnected(logger);
        }
        else if (failure.IsRefusal)
        {
            Log.RedisRefuses(logger, isNew ? LogLevel.Error : LogLevel.Debug, failure.Cause);
        }
        else
        {
            Log.RedisAway(logger, isNew ? LogLevel.Warning : LogLevel.Debug, failure.Cause);
        }
    }

    /// <summary>Returns why it failed, or null. The old connection goes only once the new one listens.</summary>
    private async Task<Failure?> TryConnectAsync(Node node, CancellationToken stop)
    {
        IConnectionMultiplexer? spare = null;
        try
        {
            spare = await source.OpenAsync(_ownChannel).ConfigureAwait(false);
            var subscriber = spare.GetSubscriber();
            var subscribed = subscriber.SubscribeAsync(_ownChannel, (_, message) => node.Receive(((ReadOnlyMemory<byte>)message).Span));
            await subscribed.WaitAsync(MaxSilence, stop).ConfigureAwait(false);
            if (!spare.IsConnected)
            {
                return new Failure("no server answers, or it refuses the login");
            }

            await subscriber.PublishAsync(Probe, RedisValue.EmptyString).WaitAsync(MaxSilence, stop).ConfigureAwait(false);
            await (AlsoListen?.Invoke(spare) ?? Task.CompletedTask).WaitAsync(MaxSilence, stop).ConfigureAwait(false);
            _subscriber = subscriber;
            spare = Interlocked.Exchange(ref _connection, spare);
            return null;
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            return Describe(exception);
        }
        finally
        {
            if (stop.IsCancellationRequested)
            {
                Release(Interlocked.Exchange(ref _connection, null));
            }

            // The application's multiplexer is the same one each time.
            if (spare != _connection)
            {
                Release(spare);
            }
        }
    }

    /// <param name="Cause">For the log.</param>
    /// <param name="IsRefusal">Redis answered, and the user lacks a right.</param>
    private sealed record Failure(string Cause, bool IsRefusal = false);
}
