using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Api.Tests.Support;

/// <summary>Waits for what another process does in its own time. The patience is far past any promised bound, so load cannot fail a test.</summary>
internal static class Eventually
{
    /// <summary>Long enough for a cold process to start.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    public static async Task<T> Gets<T>(Func<Task<T>> ask, Func<T, bool> wanted, [CallerArgumentExpression(nameof(wanted))] string condition = null)
    {
        var started = Stopwatch.GetTimestamp();
        using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(50));
        for (var answer = await ask(); ; answer = await ask())
        {
            if (wanted(answer))
            {
                return answer;
            }

            Assert.True(Stopwatch.GetElapsedTime(started) < Patience, $"Never true: {condition}. The last answer: {(answer as Reply)?.Text ?? $"{answer}"}");
            await pace.WaitForNextTickAsync();
        }
    }

    /// <summary>Reads until the answer comes from the cache.</summary>
    public static Task<Reply> Hits(this ServiceClient api, string path) => Gets(() => api.Get(path), reply => reply.Statements == 0);
}
