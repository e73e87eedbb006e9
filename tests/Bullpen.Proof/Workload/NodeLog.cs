using Microsoft.Extensions.Logging;

namespace Bullpen.Proofs.Workload;

/// <summary>The cache's log. A <c>TransactionScope</c> cannot throw once it has committed, so only the log tells that its write went unconfirmed.</summary>
internal sealed class NodeLog : ILoggerProvider, ILogger
{
    private long _unconfirmed;

    public event Action<string> Logged;

    public long UnconfirmedWrites => Volatile.Read(ref _unconfirmed);

    public ILogger CreateLogger(string categoryName) => this;

    public IDisposable BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter)
    {
        Interlocked.Add(ref _unconfirmed, exception is UnconfirmedWriteException ? 1 : 0);
        Logged?.Invoke($"{formatter(state, exception)} {exception?.Message}");
    }

    public void Dispose() => Logged = null;
}
