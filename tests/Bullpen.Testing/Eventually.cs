using System.Diagnostics;
using System.Runtime.CompilerServices;
using Xunit;

namespace Bullpen.Testing;

/// <summary>Waits for what another thread or process does in its own time.</summary>
public static class Eventually
{
    /// <summary>Long enough for a cold process to start, and far past any promised bound, so that load cannot fail a test.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(20);

    public static Task True(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string what = null) =>
        Gets(() => Task.FromResult(condition()), holds => holds, what);

    /// <summary>Asks until the answer is the one wanted, and returns it.</summary>
    public static async Task<T> Gets<T>(
        Func<Task<T>> ask, Func<T, bool> wanted, [CallerArgumentExpression(nameof(wanted))] string what = null)
    {
        var started = Stopwatch.GetTimestamp();
        while (true)
        {
            var answer = await ask();
            if (wanted(answer))
            {
                return answer;
            }

            Assert.True(Stopwatch.GetElapsedTime(started) < Patience, $"Never true: {what}. The last answer: {answer}");
            await Task.Delay(Pause);
        }
    }
}
