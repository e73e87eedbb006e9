namespace Bullpen.EntityFramework;

/// <summary>Ends a call to a method that serves sync and async callers with one body, and awaited nothing.</summary>
internal static class Synchronous
{
    public static T Result<T>(ValueTask<T> task) => task.IsCompletedSuccessfully ? task.Result : task.AsTask().GetAwaiter().GetResult();

    public static void Wait(ValueTask task) => task.AsTask().GetAwaiter().GetResult();

    public static ValueTask DisposeAsync<T>(T resource, bool async)
        where T : IDisposable, IAsyncDisposable
    {
        if (async)
        {
            return resource.DisposeAsync();
        }

        resource.Dispose();
        return default;
    }
}
