using Xunit.Sdk;

namespace Bullpen.Specification.Tests.Runner;

internal enum PassKind
{
    Cold,

    /// <summary>Fills the cache for a case that writes: it ends at the first save, and its outcome is dropped.</summary>
    Filling,
    Warm,
}

/// <summary>One run of one case: what it sent to the database, and xunit's messages, held back until the verdict.</summary>
internal sealed class Pass(PassKind kind, HashSet<CachedStore> stores) : IMessageBus
{
    private static readonly AsyncLocal<Pass> Running = new();

    private readonly List<IMessageSinkMessage> _messages = [];
    private readonly Lock _lock = new();

    /// <summary>Null while a fixture seeds.</summary>
    public static Pass Current { get => Running.Value; set => Running.Value = value; }

    public PassKind Kind => kind;

    public RunSummary Summary { get; set; }

    public bool HasWritten { get; private set; }

    /// <summary>Queries sent outside a transaction and before the first write, which a warm cache should spare.</summary>
    public int Queries { get; private set; }

    /// <summary>Queries sent in a transaction or after a write.</summary>
    public int OtherQueries { get; private set; }

    public int Linq { get; private set; }

    /// <summary>The LINQ queries that took the front door.</summary>
    public int KnownLinq { get; private set; }

    public void NoteLinq(bool isKnown)
    {
        lock (_lock)
        {
            Linq++;
            KnownLinq += isKnown ? 1 : 0;
        }
    }

    public void Note(CachedStore store, bool isQuery, bool inTransaction)
    {
        lock (_lock)
        {
            stores.Add(store);
            if (!isQuery)
            {
                HasWritten = true;
            }
            else if (HasWritten || inTransaction)
            {
                OtherQueries++;
            }
            else
            {
                Queries++;
            }
        }
    }

    public bool QueueMessage(IMessageSinkMessage message)
    {
        lock (_lock)
        {
            _messages.Add(message is ITestFailed failure ? Labelled(failure) : message);
            return true;
        }
    }

    public RunSummary Report(IMessageBus bus)
    {
        _messages.ForEach(message => bus.QueueMessage(message));
        return Summary;
    }

    public void Dispose()
    {
    }

    private IMessageSinkMessage Labelled(ITestFailed failure) => RunMode.IsBaseline
        ? new TestSkipped(failure.Test, $"Fails without the cache: {failure.Messages[^1].Split('\n')[0]}")
        : new TestFailed(
            failure.Test,
            failure.ExecutionTime,
            failure.Output,
            failure.ExceptionTypes,
            [$"{kind} run: {failure.Messages[0]}", .. failure.Messages[1..]],
            failure.StackTraces,
            failure.ExceptionParentIndices);
}
