using System.Threading.Channels;
using Microsoft.Extensions.Logging;

namespace Bullpen.Storage;

/// <summary>
/// Tells listeners of puts and removals. Each has a bounded queue and a thread of its own, so none can delay a
/// request or another.
/// </summary>
internal sealed class Listeners(ILogger logger) : IDisposable
{
    private const int QueueLength = 8192;

    private readonly Lock _gate = new();
    private volatile Subscription[] _subscriptions = [];
    private long _dropped;

    /// <summary>Events that a listener was too slow to take.</summary>
    public long Dropped => Volatile.Read(ref _dropped);

    public IDisposable Add(Action<CacheEvent> listener)
    {
        var subscription = new Subscription(this);
        lock (_gate)
        {
            _subscriptions = [.. _subscriptions, subscription];
        }

        new Thread(() => subscription.Deliver(listener, logger)) { IsBackground = true, Name = "Bullpen listener" }.UnsafeStart();
        return subscription;
    }

    public void Put(Region region, CacheEntry entry) => Publish(region, entry, null, 1);

    public void Removed(Region region, CacheEntry entry, RemovalCause cause) => Publish(region, entry, cause, 1);

    public void Cleared(Region region, int entries) => Publish(region, null, RemovalCause.Evicted, entries);

    public void ResetDropped() => Volatile.Write(ref _dropped, 0);

    public void Dispose()
    {
        foreach (var subscription in _subscriptions)
        {
            subscription.Dispose();
        }
    }

    private void Publish(Region region, CacheEntry? entry, RemovalCause? cause, int entries)
    {
        var subscriptions = _subscriptions;
        if (entries <= 0 || subscriptions.Length == 0)
        {
            return;
        }

        var happened = new CacheEvent(region.Name, entry is null ? null : entry.Key.ToString, cause, entries);
        foreach (var subscription in subscriptions)
        {
            if (!subscription.Queue.Writer.TryWrite(happened))
            {
                Interlocked.Increment(ref _dropped);
            }
        }
    }

    private sealed class Subscription(Listeners owner) : IDisposable
    {
        private volatile bool _ended;

        public Channel<CacheEvent> Queue { get; } =
            Channel.CreateBounded<CacheEvent>(new BoundedChannelOptions(QueueLength) { SingleReader = true });

        public void Deliver(Action<CacheEvent> listener, ILogger logger)
        {
            var level = LogLevel.Warning;
            foreach (var happened in Queue.Reader.ReadAllAsync().ToBlockingEnumerable().TakeWhile(_ => !_ended))
            {
                try
                {
                    listener(happened);
                }
                catch (Exception exception)
                {
                    StorageLog.ListenerFailed(logger, level, exception);
                    level = LogLevel.Debug;
                }
            }
        }

        public void Dispose()
        {
            _ended = true;
            lock (owner._gate)
            {
                owner._subscriptions = [.. owner._subscriptions.Where(other => other != this)];
            }

            Queue.Writer.TryComplete();
        }
    }
}
