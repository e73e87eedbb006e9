using System.Diagnostics;
using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>The threads of a node on the real clock. They pace themselves, to leave the processor to the leases, the servers and the other nodes.</summary>
internal sealed class Crew(Arena arena, int seed, int writers) : IDisposable
{
    private const int Readers = 2;
    private const int ReadsAtATime = 3;
    private const int MaxThreads = 8;
    private static readonly TimeSpan ReaderRest = TimeSpan.FromMilliseconds(3);

    // Every writer on the machine wakes on the same beat, so that their commits overlap.
    private static readonly TimeSpan WriterBeat = TimeSpan.FromMilliseconds(60);

    private readonly CancellationTokenSource _stop = new();
    private readonly List<Thread> _threads = [];
    private volatile bool _isWriting;

    /// <summary>A later write would hide a missed one, so a check of a time bound stops the writers for longer than that.</summary>
    public bool IsWriting
    {
        get => _isWriting;
        set => _isWriting = value;
    }

    /// <summary>Hears how long each write or eviction took.</summary>
    public Action<TimeSpan> Wrote { get; init; }

    public void Start()
    {
        // Workers block on their asynchronous calls, and pause inside continuations.
        ThreadPool.GetMinThreads(out var threads, out var ports);
        ThreadPool.SetMinThreads(Math.Max(threads, 2 * MaxThreads), ports);

        // An eviction may name any region, and a region is made by its first read.
        var opener = NewWorker();
        foreach (var kind in arena.Mix.Reads.Distinct())
        {
            Try(() => opener.Read(new Question(kind, LeagueState.FirstKey(0))));
        }

        for (var i = 0; i < Readers + writers; i++)
        {
            var (worker, work) = (NewWorker(), i < Readers ? Read : (Action<Worker>)Write);
            _threads.Add(new Thread(() => work(worker)) { IsBackground = true });
        }

        _threads.ForEach(thread => thread.Start());
    }

    /// <summary>Lets the requests under way finish.</summary>
    public void Dispose()
    {
        _stop.Cancel();
        _threads.ForEach(thread => thread.Join());
        _stop.Dispose();
    }

    private Worker NewWorker() => new(arena, seed, (arena.Member * MaxThreads) + _threads.Count);

    private bool Rest(TimeSpan time) => !_stop.Token.WaitHandle.WaitOne(time);

    private void Read(Worker worker)
    {
        while (Rest(ReaderRest))
        {
            for (var i = 0; i < ReadsAtATime; i++)
            {
                Try(worker.Look);
            }
        }
    }

    private void Write(Worker worker)
    {
        while (Rest(WriterBeat - TimeSpan.FromTicks(Stopwatch.GetElapsedTime(0).Ticks % WriterBeat.Ticks) + TimeSpan.FromMilliseconds(1)))
        {
            Try(arena.SettleUnconfirmed);
            if (IsWriting && worker.Actor.OneIn(2))
            {
                var started = Stopwatch.GetTimestamp();
                Try(worker.Write);
                Wrote?.Invoke(Stopwatch.GetElapsedTime(started));
            }
        }
    }

    private void Try(Action request)
    {
        try
        {
            request();
        }
        catch (Exception exception)
        {
            arena.Failed(exception);
        }
    }
}
