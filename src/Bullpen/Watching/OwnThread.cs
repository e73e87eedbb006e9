namespace Bullpen.Watching;

/// <summary>Keeps the watcher's commands off the thread pool. They block, and may wait long for a lock or a server.</summary>
internal static class OwnThread
{
    public static Task Run(Action work, CancellationToken cancellationToken) =>
        Task.Factory.StartNew(work, cancellationToken, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
