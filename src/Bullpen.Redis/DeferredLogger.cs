using Microsoft.Extensions.Logging;

namespace Bullpen.Redis;

/// <summary>
/// Logs on the thread pool. A sink that blocks, or writes through a cached context, must not hold the node's lock or
/// its lease's thread.
/// </summary>
internal sealed class DeferredLogger(ILogger inner) : ILogger
{
    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => inner.BeginScope(state);

    public bool IsEnabled(LogLevel logLevel) => inner.IsEnabled(logLevel);

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
        ThreadPool.UnsafeQueueUserWorkItem(
            _ =>
            {
                try
                {
                    inner.Log(logLevel, eventId, state, exception, formatter);
                }
                catch (Exception failure) when (failure is not OutOfMemoryException)
                {
                    // There is nowhere left to report it, and on the pool it would end the process.
                }
            },
            null);
}
