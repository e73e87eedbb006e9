namespace Bullpen.Redis.Cluster;

/// <summary>A write that cannot return yet. The node's lock guards it.</summary>
/// <param name="hold">The cells whose hold would let it return.</param>
/// <param name="message">Its announcement, or null if only a hold will do.</param>
/// <param name="beat">The last renewal that had begun when it came.</param>
internal sealed class Waiter(ulong[] hold, byte[]? message, long beat)
{
    private readonly TaskCompletionSource _done = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Dictionary<long, bool> _hasApplied = [];
    private int _waited;
    private int _waitedForAnswer;

    public ulong[] Hold { get; } = hold;

    public byte[]? Message { get; } = message;

    public long Beat { get; } = beat;

    public Task Task => _done.Task;

    /// <summary>A hold takes two nodes a trip to the database each, so it is given longer.</summary>
    public bool IsOverdue => _waitedForAnswer > (Message is null ? 2 * Timing.Answer : Timing.Answer);

    public bool HasRunOutOfPatience => _waited >= Timing.Patience;

    /// <summary>True if the message is still to be sent to this node, which the caller then does.</summary>
    public bool TryAsk(long node) => Message is not null && _hasApplied.TryAdd(node, false);

    public void AppliedBy(long node) => _hasApplied[node] = true;

    public bool IsAppliedBy(long node) => _hasApplied.GetValueOrDefault(node);

    /// <param name="hasLease">Without one, it is the database that the write waits for, and no other node is to blame.</param>
    public void Tick(bool hasLease)
    {
        _waited += Timing.Tick;
        _waitedForAnswer = hasLease ? _waitedForAnswer + Timing.Tick : 0;

        // Asking once more costs little beside a hold, and a repeat does no harm.
        if (_waitedForAnswer == 2 * Timing.Tick)
        {
            foreach (var node in _hasApplied.Keys.Where(node => !_hasApplied[node]).ToList())
            {
                _hasApplied.Remove(node);
            }
        }
    }

    public void End(Exception? failure)
    {
        if (failure is null)
        {
            _done.SetResult();
            return;
        }

        // Nobody awaits a nonstrict write, and reading the exception marks it as observed.
        _done.SetException(failure);
        _ = Task.Exception;
    }
}
