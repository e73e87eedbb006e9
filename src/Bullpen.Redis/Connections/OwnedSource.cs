using Bullpen.Redis.Cluster;
using StackExchange.Redis;

namespace Bullpen.Redis.Connections;

/// <summary>A new multiplexer each time, which the node closes.</summary>
internal sealed class OwnedSource(Func<Task<IConnectionMultiplexer>> connect) : RedisSource
{
    public static OwnedSource For(string connectionString)
    {
        var options = Parse(connectionString);
        return new(async () => await ConnectionMultiplexer.ConnectAsync(options.Clone()).ConfigureAwait(false));
    }

    public override Task<IConnectionMultiplexer> OpenAsync(RedisChannel channel) => connect();

    public override void Release(IConnectionMultiplexer connection, RedisChannel channel)
    {
        connection.Close(allowCommandsToComplete: false);
        connection.Dispose();
    }

    private static ConfigurationOptions Parse(string connectionString)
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
        options.ConnectTimeout = Math.Min(options.ConnectTimeout, (int)RedisLink.MaxSilence.TotalMilliseconds);
        return options;
    }
}
