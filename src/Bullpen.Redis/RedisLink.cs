using Bullpen.Coherence;
using Bullpen.Redis.Cluster;
using Microsoft.Extensions.Logging;
using StackExchange.Redis;

namespace Bullpen.Redis;

/// <summary>
/// Carries a node's messages, and may lose any. Each node listens on a channel named by its random
/// id, which only the membership table tells, so applications that share a Redis never hear each other.
/// </summary>
internal sealed class RedisLink(ConfigurationOptions options, ILogger logger) : IDisposable
{
    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(Timing.Beat);
    private static readonly TimeSpan MaxSilence = TimeSpan.FromSeconds(3);

    private readonly CancellationTokenSource _stop = new();
    private ConnectionMultiplexer? _connection;
    private ISubscriber? _subscriber;

    /// <summary>Null while it is known to be away.</summary>
    public IDatabase? Database => _connection is { IsConnected: true } connection ? connection.GetDatabase() : null;

    public static ConfigurationOptions Parse(string connectionString)
    {
        ConfigurationOptions options;
        try
        {
            options = ConfigurationOptions.Parse(connectionString);
        }
        catch (Exception exception) when (exception is ArgumentException or FormatException)
        {
            // The library's message may quote the string, password and all.
            throw new CacheSetupException(
                "Redis:ConnectionString cannot be read. It takes StackExchange.Redis's form, such as localhost:6379,password=secret.");
        }

        if (options.EndPoints.Count == 0)
        {
            throw new CacheSetupException("Redis:ConnectionString names no server, such as localhost:6379.");
        }

        // No message waits for a connection: by the time there is one, its writer has turned to a hold instead.
        options.BacklogPolicy = BacklogPolicy.FailFast;
        options.AbortOnConnectFail = false;
        options.ReconnectRetryPolicy = new LinearRetry(Timing.Beat);
        options.ConnectRetry = 1;
        options.ConnectTimeout = Math.Min(options.ConnectTimeout, (int)MaxSilence.TotalMilliseconds);
        return options;
    }

    /// <param name="node">Who receives.</param>
    /// <param name="tried">Called after each try to connect and subscribe, however it ended.</param>
    public void Start(Node node, Action tried)
    {
        using var flow = DetachedFlow.Enter();
        var stop = _stop.Token;
        _ = Task.Run(() => KeepConnectedAsync(node, tried, stop), CancellationToken.None);
    }

    public void Send(long node, byte[] message)
    {
        try
        {
            _ = _subscriber?.PublishAsync(ChannelOf(node), message, CommandFlags.FireAndForget);
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // Lost, as any message may be.
        }
    }

    public void Dispose()
    {
        _stop.Cancel();
        Interlocked.Exchange(ref _connection, null)?.Dispose();
        _stop.Dispose();
    }

    private static RedisChannel ChannelOf(long node) => RedisChannel.Literal($"bullpen:node:{node:x16}");

    // The client mends most faults by itself, but not a subscription lost in silence, nor a server
    // that is no longer the others' primary. Unanswered pings show all of these, and a new connection cures them.
    private async Task KeepConnectedAsync(Node node, Action tried, CancellationToken stop)
    {
        var isFailing = false;
        while (!stop.IsCancellationRequested)
        {
            var pause = CheckInterval;
            if (_connection is null || node.Silence > MaxSilence)
            {
                if (await TryConnectAsync(node, stop).ConfigureAwait(false) is { } cause)
                {
                    Log.RedisAway(logger, isFailing ? LogLevel.Debug : LogLevel.Warning, cause);
                    isFailing = true;
                }
                else
                {
                    isFailing = false;
                    pause = MaxSilence;
                    Log.RedisConnected(logger);
                }

                tried();
            }

            await Task.Delay(pause, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Returns why it failed, or null. The old connection goes only once the new one listens.</summary>
    private async Task<string?> TryConnectAsync(Node node, CancellationToken stop)
    {
        ConnectionMultiplexer? spare = null;
        try
        {
            spare = await ConnectionMultiplexer.ConnectAsync(options.Clone()).ConfigureAwait(false);
            var subscriber = spare.GetSubscriber();
            var subscribed = subscriber.SubscribeAsync(
                ChannelOf(node.Id),
                (_, message) => node.Receive(((ReadOnlyMemory<byte>)message).Span));
            await subscribed.WaitAsync(MaxSilence, stop).ConfigureAwait(false);
            if (!spare.IsConnected)
            {
                return "no server answers, or it refuses the login";
            }

            _subscriber = subscriber;
            spare = Interlocked.Exchange(ref _connection, spare);
            if (stop.IsCancellationRequested)
            {
                Interlocked.Exchange(ref _connection, null)?.Dispose();
            }

            return null;
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            return exception is RedisConnectionException failure ? failure.FailureType.ToString() : exception.GetType().Name;
        }
        finally
        {
            spare?.Close(allowCommandsToComplete: false);
            spare?.Dispose();
        }
    }
}
