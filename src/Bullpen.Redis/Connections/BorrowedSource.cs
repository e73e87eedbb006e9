using StackExchange.Redis;

namespace Bullpen.Redis.Connections;

/// <summary>The application's multiplexer. The node changes nothing on it but its own subscription.</summary>
internal sealed class BorrowedSource(Func<IConnectionMultiplexer> find) : RedisSource
{
    private IConnectionMultiplexer? _multiplexer;

    // The client sends nothing for a subscription that it believes it has.
    public override async Task<IConnectionMultiplexer> OpenAsync(RedisChannel channel)
    {
        _multiplexer ??= find();
        await _multiplexer.GetSubscriber().UnsubscribeAsync(channel, flags: CommandFlags.FireAndForget).ConfigureAwait(false);
        return _multiplexer;
    }

    public override void Release(IConnectionMultiplexer connection, RedisChannel channel)
    {
        try
        {
            connection.GetSubscriber().Unsubscribe(channel, flags: CommandFlags.FireAndForget);
        }
        catch (Exception exception) when (exception is RedisException or ObjectDisposedException)
        {
            // The application has closed it already.
        }
    }

    // The services dispose in reverse order of making, so the multiplexer then outlives the node.
    protected override void Prepare()
    {
        try
        {
            _multiplexer = find();
        }
        catch (RedisConnectionException)
        {
            // Redis is away, which stops no node. The link asks again.
        }
    }
}
