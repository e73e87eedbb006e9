using Bullpen.Coherence;
using Bullpen.Redis.Cluster;
using Bullpen.Storage;
using Microsoft.Extensions.Logging;
using StackExchange.Redis;

namespace Bullpen.Redis;

/// <summary>
/// Keeps entries in Redis, one key each. No write ever reaches them: <see cref="Beats"/> dates each by
/// the reader's own clock, so a Redis that comes back with old data is as harmless as an empty one.
/// </summary>
/// <param name="beats">This node's.</param>
/// <param name="connection">Null while Redis is known to be away.</param>
/// <param name="clock">The cache's.</param>
/// <param name="logger">For puts, which nobody waits for.</param>
internal sealed class SharedTier(Beats beats, Func<IDatabase?> connection, Clock clock, ILogger logger) : ISharedTier
{
    private const int RestAfterFailure = 2000;

    // Acknowledgements share the connection, and must not queue behind much.
    private const long MaxBytesInFlight = 8 * 1024 * 1024;

    private static readonly TimeSpan MaxTimeToLive = TimeSpan.FromMilliseconds((long)Beats.Remembered * Timing.Beat);

    private long _restsUntil = long.MinValue;
    private long _bytesInFlight;
    private int _failedPuts;

    /// <summary>Past this the database is the quicker way.</summary>
    public TimeSpan MaxWait { get; init; } = TimeSpan.FromMilliseconds(100);

    public bool IsIdle => Volatile.Read(ref _bytesInFlight) == 0;

    private IDatabase? Redis => clock.Now >= Volatile.Read(ref _restsUntil) ? connection() : null;

    public byte[]? Prove() => beats.LastRead;

    public ReadMoment? Accept(ReadOnlySpan<byte> proof) => beats.Date(proof) is var (stamp, at) ? new ReadMoment(stamp, at) : null;

    public async ValueTask<byte[]?> GetAsync(byte[] name, bool async, CancellationToken cancellationToken)
    {
        if (Redis is not { } redis)
        {
            return null;
        }

        var reply = redis.StringGetAsync(KeyOf(name));
        try
        {
            // The client checks its own time-outs only once a second.
            if (async)
            {
                return await reply.WaitAsync(MaxWait, cancellationToken).ConfigureAwait(false);
            }

            if (Task.WaitAny([reply], MaxWait) < 0)
            {
                throw new TimeoutException($"Redis did not answer within {MaxWait.TotalMilliseconds} ms.");
            }

            return reply.GetAwaiter().GetResult();
        }
        catch (Exception exception)
        {
            ObserveLateFailure(reply);
            if (exception is not OperationCanceledException)
            {
                // So that a slow Redis costs one wait now and then, and not one for each miss.
                Volatile.Write(ref _restsUntil, clock.Now + RestAfterFailure);
            }

            throw;
        }
    }

    public void Put(byte[] name, byte[] entry, TimeSpan timeToLive)
    {
        if (Redis is { } redis && Volatile.Read(ref _bytesInFlight) < MaxBytesInFlight)
        {
            _ = PutAsync(redis, name, entry, timeToLive < MaxTimeToLive ? timeToLive : MaxTimeToLive);
        }
    }

    private static RedisKey KeyOf(byte[] name) => $"bullpen:entry:{Convert.ToHexStringLower(name)}";

    // Nobody awaits the reply any more, and reading its exception marks that as observed.
    private static void ObserveLateFailure(Task reply) =>
        reply.ContinueWith(
            static late => late.Exception, CancellationToken.None, TaskContinuationOptions.OnlyOnFaulted, TaskScheduler.Default);

    private async Task PutAsync(IDatabase redis, byte[] name, byte[] entry, TimeSpan timeToLive)
    {
        Interlocked.Add(ref _bytesInFlight, entry.Length);
        try
        {
            await redis.StringSetAsync(KeyOf(name), entry, timeToLive).ConfigureAwait(false);
            _failedPuts = 0;
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            var isFirst = Interlocked.Increment(ref _failedPuts) == 1;
            Log.PutFailed(logger, isFirst ? LogLevel.Warning : LogLevel.Debug, exception.Message);
        }
        finally
        {
            Interlocked.Add(ref _bytesInFlight, -entry.Length);
        }
    }
}
