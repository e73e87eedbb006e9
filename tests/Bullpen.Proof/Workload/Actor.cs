using System.Data.Common;

namespace Bullpen.Proofs.Workload;

internal enum Step
{
    Between,
    BeforeCommand,
    AfterCommand,
    BeforeCommit,
    AfterCommit,
}

internal enum Fault
{
    /// <summary>The operation's token is cancelled at one of its steps.</summary>
    Cancellation,

    /// <summary>The commit throws, and never lands.</summary>
    FailedCommit,

    /// <summary>A commit or statement runs, and then throws.</summary>
    LostReply,

    /// <summary>The commit throws, and lands afterwards.</summary>
    LateCommit,
}

/// <summary>One worker's dice, and what befalls it at each step. It does one thing at a time, so nothing here locks.</summary>
internal sealed class Actor(int seed, Pauses pauses)
{
    private CancellationTokenSource _cancellation;
    private Fault? _armed;
    private int _stepsToSkip;

    public Random Dice { get; } = new(seed);

    /// <summary>Counts the statements sent and the values computed. A read that leaves it alone is a hit.</summary>
    public long Loads { get; set; }

    /// <summary>The armed fault, once it has happened.</summary>
    public Fault? Struck { get; private set; }

    /// <summary>The driver's transaction that a <see cref="Fault.LateCommit"/> left open.</summary>
    public DbTransaction Unfinished { get; private set; }

    /// <summary>Runs when a commit has landed, before the cache hears of it.</summary>
    public Action Landed { get; set; }

    public CancellationToken Token => _cancellation?.Token ?? default;

    /// <summary>Only asynchronous calls can be cancelled.</summary>
    public bool GoesAsync() => _cancellation is not null || OneIn(4);

    public bool OneIn(int chances) => Dice.Next(chances) == 0;

    public T Pick<T>(IReadOnlyList<T> choices) => choices[Dice.Next(choices.Count)];

    /// <summary>Makes either form of a call, and waits for it.</summary>
    public T Call<T>(Func<T> blocking, Func<CancellationToken, Task<T>> awaitable) => GoesAsync() ? awaitable(Token).GetAwaiter().GetResult() : blocking();

    public void Call(Action blocking, Func<CancellationToken, Task> awaitable)
    {
        if (GoesAsync())
        {
            awaitable(Token).GetAwaiter().GetResult();
        }
        else
        {
            blocking();
        }
    }

    /// <summary>Lets the fault strike at a coming step, until the result is disposed.</summary>
    public IDisposable Arm(Fault? fault, int withinSteps)
    {
        (_armed, _stepsToSkip) = (fault, Dice.Next(withinSteps));
        _cancellation = fault == Fault.Cancellation ? new() : null;
        return new Cleanup(() =>
        {
            _cancellation?.Dispose();
            (_armed, Struck, _cancellation, Unfinished, Landed) = (null, null, null, null, null);
        });
    }

    public void Reach(Step step, DbTransaction transaction = null)
    {
        if (step == Step.AfterCommit)
        {
            Landed?.Invoke();
        }

        pauses.Maybe(Dice, step);
        var strikes = Struck is null && _armed switch
        {
            Fault.Cancellation => _stepsToSkip-- == 0,
            Fault.FailedCommit or Fault.LateCommit => step == Step.BeforeCommit,
            Fault.LostReply => step == Step.AfterCommit || (step == Step.AfterCommand && _stepsToSkip-- == 0),
            _ => false,
        };
        if (!strikes)
        {
            return;
        }

        (Struck, Unfinished) = (_armed, transaction);
        (_cancellation ?? throw new InjectedException()).Cancel();
    }

    /// <summary>Whether the fault explains the exception. Any other fails the run.</summary>
    public bool Caused(Exception exception) =>
        Struck is not null && (exception is InjectedException or OperationCanceledException || (exception.InnerException is { } inner && Caused(inner)));
}

internal sealed class InjectedException() : IOException("An injected failure.");

internal static class Failures
{
    public static bool IsUnconfirmed(this Exception exception) => exception is UnconfirmedWriteException || exception.InnerException?.IsUnconfirmed() == true;
}

internal sealed class Cleanup(Action action) : IDisposable
{
    public void Dispose() => action();
}
