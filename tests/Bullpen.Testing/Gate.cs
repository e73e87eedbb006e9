namespace Bullpen.Testing;

/// <summary>Holds one operation at a known step, so that a test can force a race.</summary>
public sealed class Gate
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly TaskCompletionSource _reached = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _opened = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Completes when an operation stands at the gate.</summary>
    public Task Reached => _reached.Task.WaitAsync(Patience);

    public void Open() => _opened.TrySetResult();

    public Task PassAsync(CancellationToken cancellationToken = default)
    {
        _reached.TrySetResult();
        return _opened.Task.WaitAsync(Patience, cancellationToken);
    }
}
