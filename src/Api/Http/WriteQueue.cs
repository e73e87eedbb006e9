using Infrastructure;

namespace Api.Http;

/// <summary>
/// Makes writes that would collide in the database wait their turn here, where waiting holds no thread or connection.
/// Correctness does not rest on it: versions and constraints settle races with other processes.
/// </summary>
/// <param name="singleWriter">Whether the database runs one write at a time, as SQLite does; its driver waits by sleeping.</param>
internal sealed class WriteQueue(bool singleWriter)
{
    private const int DeadlockAttempts = 5;

    private readonly SemaphoreSlim[] _turns = [.. Enumerable.Range(0, singleWriter ? 1 : 256).Select(_ => new SemaphoreSlim(1))];

    /// <summary>An endpoint filter. It runs once the body has been read, so a slow client holds nobody up.</summary>
    public async ValueTask<object?> RunAsync(string resource, EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        var id = invocation.HttpContext.GetRouteValue("id");
        if (id is null && !singleWriter)
        {
            return await RetryDeadlocksAsync(invocation, next);
        }

        var turn = _turns[(uint)HashCode.Combine(resource, id) % _turns.Length];
        await turn.WaitAsync(invocation.HttpContext.RequestAborted);
        try
        {
            return await RetryDeadlocksAsync(invocation, next);
        }
        finally
        {
            turn.Release();
        }
    }

    // Each handler writes in one transaction, which the database has rolled back, so it can start again.
    private static async ValueTask<object?> RetryDeadlocksAsync(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await next(invocation);
            }
            catch (Exception exception) when (attempt < DeadlockAttempts && exception.Fault() == DatabaseFault.Deadlock)
            {
                invocation.HttpContext.RequestServices.GetRequiredService<AppDb>().ChangeTracker.Clear();
            }
        }
    }
}
