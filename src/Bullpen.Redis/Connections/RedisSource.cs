using StackExchange.Redis;

namespace Bullpen.Redis.Connections;

/// <summary>Where a node gets its connection to Redis, and who closes it.</summary>
internal abstract class RedisSource
{
    public static RedisSource For(RedisOptions options)
    {
        if (options.Source is not RedisSource given)
        {
            return OwnedSource.For(options.ConnectionString!);
        }

        if (!string.IsNullOrWhiteSpace(options.ConnectionString))
        {
            throw new CacheSetupException("Redis:ConnectionString is set, and AddBullpenRedis gives a connection too. Keep one of them.");
        }

        given.Prepare();
        return given;
    }

    /// <summary>A connection on which nothing listens to the channel.</summary>
    public abstract Task<IConnectionMultiplexer> OpenAsync(RedisChannel channel);

    /// <summary>The node no longer uses it.</summary>
    public abstract void Release(IConnectionMultiplexer connection, RedisChannel channel);

    /// <summary>Runs while the services make the cache.</summary>
    protected virtual void Prepare()
    {
    }
}
