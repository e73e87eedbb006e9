using System.Collections.Concurrent;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Bullpen.Testing;

/// <summary>Keeps what Bullpen logs.</summary>
public sealed class LogSpy : ILoggerProvider, ILogger
{
    private readonly Channel<string> _lines = Channel.CreateUnbounded<string>();
    private readonly ConcurrentQueue<string> _messages = new();

    /// <summary>The text of every line so far, taken or not, without its level.</summary>
    public IEnumerable<string> Messages => _messages;

    /// <summary>The lines not taken yet, each as <c>Level: text</c>.</summary>
    public List<string> Take()
    {
        var lines = new List<string>();
        while (_lines.Reader.TryRead(out var line))
        {
            lines.Add(line);
        }

        return lines;
    }

    /// <summary>Takes lines until one holds the text, waiting for it if need be.</summary>
    public async Task<string> UntilAsync(string text)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        return await _lines.Reader.ReadAllAsync(patience.Token).FirstAsync(line => line.Contains(text, StringComparison.Ordinal));
    }

    public ILogger CreateLogger(string categoryName) =>
        categoryName.StartsWith("Bullpen", StringComparison.Ordinal) ? this : NullLogger.Instance;

    public IDisposable BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter)
    {
        var message = formatter(state, exception);
        _messages.Enqueue(message);
        _lines.Writer.TryWrite($"{logLevel}: {message}");
    }

    public void Dispose()
    {
    }
}
