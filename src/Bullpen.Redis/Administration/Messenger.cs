using System.Collections.Concurrent;
using Bullpen.Redis.Cluster;
using Bullpen.Runtime;
using StackExchange.Redis;

namespace Bullpen.Redis.Administration;

/// <summary>
/// Carries operators' questions on a second channel of each node. A node empties itself for a message on its first channel
/// that it cannot read; here it ignores one, and release 1.0.0 does not listen at all.
/// </summary>
internal sealed class Messenger(Node node, TimeProvider time) : INodeMessenger, IDisposable
{
    private const string NoRedis = "It could not be asked, since this node cannot reach Redis.";
    private const string NotListening = "It does not listen for this request: it runs Bullpen 1.0.0, has died, or cannot reach Redis.";
    private const string TooLarge = "Its answer is too large to send through Redis. Ask that node itself.";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly ConcurrentDictionary<(long Node, long Id), TaskCompletionSource<byte[]>> _awaited = [];
    private volatile IConnectionMultiplexer? _connection;
    private volatile Func<byte[], byte[]>? _answer;
    private long _lastId;

    public void AnswerWith(Func<byte[], byte[]> answer) => _answer = answer;

    /// <summary>Call it with each connection that the link takes up, which may be the same one again.</summary>
    public async Task ListenAsync(IConnectionMultiplexer connection)
    {
        // The client sends nothing for a subscription that it believes it has.
        var subscriber = connection.GetSubscriber();
        await subscriber.UnsubscribeAsync(ChannelOf(node.Id), flags: CommandFlags.FireAndForget).ConfigureAwait(false);
        _connection = connection;
        await subscriber.SubscribeAsync(ChannelOf(node.Id), Receive).ConfigureAwait(false);
    }

    public Task<NodeReply[]> AskOthersAsync(byte[] question, CancellationToken cancellationToken)
    {
        var id = Interlocked.Increment(ref _lastId);
        var letter = new Letter(IsAnswer: false, node.Id, id, question).ToBytes();
        return Task.WhenAll(node.Others.Select(other => AskAsync(other.Id, other.Name, id, letter, cancellationToken)));
    }

    /// <summary>The connection may be the application's, and live on.</summary>
    public void Dispose()
    {
        _answer = null;
        try
        {
            _connection?.GetSubscriber().Unsubscribe(ChannelOf(node.Id), flags: CommandFlags.FireAndForget);
        }
        catch (Exception exception) when (IsLoss(exception))
        {
            // It is closed already.
        }
    }

    private static RedisChannel ChannelOf(long node) => RedisLink.Channel($"{node:x16}:admin");

    private static bool IsLoss(Exception exception) => exception is RedisException or RedisTimeoutException or ObjectDisposedException;

    // A cluster or a proxy counts only the subscribers of the one server that took the message.
    private static bool CountsAllListeners(IConnectionMultiplexer connection) =>
        connection.GetEndPoints().All(server => connection.GetServer(server).ServerType == ServerType.Standalone);

    private async Task<NodeReply> AskAsync(long to, string name, long id, byte[] letter, CancellationToken cancellationToken)
    {
        if (_connection is not { IsConnected: true } connection)
        {
            return new NodeReply(name, null, NoRedis);
        }

        var answered = new TaskCompletionSource<byte[]>(TaskCreationOptions.RunContinuationsAsynchronously);
        _awaited[(to, id)] = answered;
        try
        {
            return await SendAndWaitAsync().WaitAsync(Patience, time, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception exception) when (exception is TimeoutException || IsLoss(exception))
        {
            var cause = exception is TimeoutException ? $"It did not answer within {Patience.Seconds} seconds." : "Redis was lost.";
            return new NodeReply(name, null, $"{cause} A change may still reach it.");
        }
        finally
        {
            _awaited.TryRemove((to, id), out _);
        }

        async Task<NodeReply> SendAndWaitAsync()
        {
            var listeners = await connection.GetSubscriber().PublishAsync(ChannelOf(to), letter).ConfigureAwait(false);
            if (listeners == 0 && CountsAllListeners(connection))
            {
                return new NodeReply(name, null, NotListening);
            }

            var answer = await answered.Task.ConfigureAwait(false);
            return answer.Length == 0 ? new NodeReply(name, null, TooLarge) : new NodeReply(name, answer);
        }
    }

    // The client calls this on a thread of the pool, so a slow answer holds up no other message.
    private void Receive(RedisChannel channel, RedisValue message)
    {
        switch (Letter.Read((byte[]?)message ?? []))
        {
            case { IsAnswer: true } letter when _awaited.TryGetValue((letter.From, letter.Id), out var answered):
                answered.TrySetResult(letter.Body);
                break;
            case { IsAnswer: false } letter when _answer is { } answer:
                Send(letter.From, new Letter(IsAnswer: true, node.Id, letter.Id, answer(letter.Body)));
                break;
        }
    }

    private void Send(long to, Letter letter)
    {
        try
        {
            _connection?.GetSubscriber().Publish(ChannelOf(to), letter.ToBytes(), CommandFlags.FireAndForget);
        }
        catch (Exception exception) when (IsLoss(exception))
        {
            // The node that asked names this one as silent.
        }
    }
}
