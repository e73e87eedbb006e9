using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.Runtime;

/// <summary>Ends a call to a method that serves sync and async callers with one body, and awaited nothing.</summary>
internal static class Synchronous
{
    public static T Result<T>(ValueTask<T> task) => task.IsCompletedSuccessfully ? task.Result : task.AsTask().GetAwaiter().GetResult();

    public static void Wait(ValueTask task) => task.AsTask().GetAwaiter().GetResult();

    /// <summary>Awaits the task, if there is one, or blocks on it for a sync caller.</summary>
    public static ValueTask WaitAsync(Task? task, bool async)
    {
        if (!async)
        {
            task?.GetAwaiter().GetResult();
        }

        return async && task is not null ? new(task) : default;
    }

    public static ValueTask OpenAsync(IRelationalConnection connection, bool async, CancellationToken cancellationToken)
    {
        if (async)
        {
            return new(connection.OpenAsync(cancellationToken));
        }

        connection.Open();
        return default;
    }

    public static ValueTask CloseAsync(IRelationalConnection connection, bool async)
    {
        if (async)
        {
            return new(connection.CloseAsync());
        }

        connection.Close();
        return default;
    }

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
