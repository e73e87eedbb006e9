using System.Net.Sockets;

namespace Api.Tests.Faults;

/// <summary>Clients that write and read until they are stopped, and judge every answer as it comes.</summary>
internal sealed class Load(ServiceClient api, Ledger ledger, int seed)
{
    public const int Clients = 4;

    private const int MaxRequests = 500_000;

    // Past the 1,000 statements that EF sends to PostgreSQL at once.
    private const int LargestBatch = 1200;

    private readonly Random _seeds = new(seed);
    private Task[] _clients = [];
    private volatile Goal _goal;
    private volatile bool _stopping;
    private int _requests;
    private int _writes;
    private int _reads;
    private int _hits;
    private int _unavailable;
    private int _batchesInFlight;

    /// <summary>Acknowledged writes.</summary>
    public int Writes => _writes;

    public int Reads => _reads;

    public int Hits => _hits;

    /// <summary>Answers of 503.</summary>
    public int Unavailable => _unavailable;

    public bool BatchInFlight => Volatile.Read(ref _batchesInFlight) > 0;

    public void Start()
    {
        _stopping = false;
        _clients = [.. ledger.Salaries.Select(own => (Own: own, Random: new Random(_seeds.Next()))).Select(client => Task.Run(() => RunAsync(client.Own, client.Random)))];
    }

    /// <summary>Waits until the condition holds after some answer. A client's failure ends the wait.</summary>
    public async Task UntilAsync(Func<bool> condition)
    {
        var goal = _goal = new Goal(condition, new(TaskCreationOptions.RunContinuationsAsynchronously));
        await await Task.WhenAny([goal.Reached.Task, .. _clients]).WaitAsync(TimeSpan.FromMinutes(4));
    }

    /// <summary>Sends nothing more, and waits for what is in flight, to which <paramref name="meanwhile"/> may deny an answer.</summary>
    public async Task StopAsync(Func<Task> meanwhile = null)
    {
        _stopping = true;
        await (meanwhile?.Invoke() ?? Task.CompletedTask);
        await Task.WhenAll(_clients);
    }

    private async Task RunAsync(Salary own, Random random)
    {
        while (!_stopping)
        {
            Assert.True(Interlocked.Increment(ref _requests) <= MaxRequests, "The load reached its bound.");
            try
            {
                await (random.Next(100) switch
                {
                    < 2 => InsertBatchAsync(random.Next(2, LargestBatch + 1)),
                    < 7 => InsertAsync(1),
                    < 20 => RaiseAsync(own),
                    _ => ReadAsync(ledger.Salaries[random.Next(Clients)], random),
                });
            }
            catch (Exception exception) when (_stopping && exception is HttpRequestException or SocketException)
            {
                return;
            }

            if (_goal is { } goal && goal.Condition())
            {
                goal.Reached.TrySetResult();
            }
        }
    }

    private async Task InsertBatchAsync(int size)
    {
        Interlocked.Increment(ref _batchesInFlight);
        try
        {
            await InsertAsync(size);
        }
        finally
        {
            Interlocked.Decrement(ref _batchesInFlight);
        }
    }

    private async Task InsertAsync(int size)
    {
        var name = Service.NewCode();
        var players = Enumerable.Range(0, size).Select(i => new { code = $"{name}-{i}", name }).ToList();
        ledger.NoteInsert(name, size, acknowledged: false);
        if (Succeeded(await (size == 1 ? api.Post("/api/players", players[0]) : api.Post("/api/players/batch", players)), 201, ref _writes))
        {
            ledger.NoteInsert(name, size, acknowledged: true);
        }
    }

    private async Task RaiseAsync(Salary salary)
    {
        var reply = await api.Put(salary.Location, salary.NextBody());
        if (Succeeded(reply, 200, ref _writes))
        {
            salary.Observe(Salary.ShownBy(reply), salary.Known, "A PUT");
        }
    }

    private async Task ReadAsync(Salary salary, Random random)
    {
        var (route, known) = (random.GetItems(salary.Routes, 1)[0], salary.Known);
        var reply = await api.Get(route);
        if (Succeeded(reply, 200, ref _reads))
        {
            salary.Observe(Salary.ShownBy(reply), known, route);
            Interlocked.Add(ref _hits, reply.Statements == 0 ? 1 : 0);
        }
    }

    private bool Succeeded(Reply reply, int status, ref int successes)
    {
        if (reply.Status == 503)
        {
            reply.IsProblem(503);
            Interlocked.Increment(ref _unavailable);
            return false;
        }

        reply.Is(status);
        Interlocked.Increment(ref successes);
        return true;
    }

    private sealed record Goal(Func<bool> Condition, TaskCompletionSource Reached);
}
