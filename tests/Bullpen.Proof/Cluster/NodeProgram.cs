using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;
using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Planted;
using Bullpen.Proofs.Workload;

namespace Bullpen.Proofs.Cluster;

/// <summary>A node's process. It judges its own reads against the shared history, and stops cleanly when its input ends.</summary>
internal sealed class NodeProgram
{
    public const string Command = "node";

    private static readonly TimeSpan ReportInterval = TimeSpan.FromMilliseconds(100);

    private readonly ConcurrentQueue<Failure> _failures = new();
    private readonly ConcurrentQueue<TimeSpan> _writes = new();
    private readonly ConcurrentQueue<string> _log = new();
    private readonly Tally _tally = new();
    private readonly Lock _output = new();
    private Node _node;
    private volatile bool _isHalted;

    public void Run()
    {
        var settings = JsonSerializer.Deserialize<NodeSettings>(Console.ReadLine());

        // Planting names internal types, so it cannot even be compiled in a node on an earlier release.
        if (settings.Setup.Planted is { } fault)
        {
            ClusterPlanting.Plant(fault);
        }

        using var node = _node = NewNode(settings);
        node.Log.Logged += _log.Enqueue;
        _tally.Violated += Report;
        if (settings.Installs && node.Aside is null)
        {
            node.Install();
        }

        var mix = settings.Setup.Mix with { Survivors = settings.Setup.Survivors() };
        var arena = new Arena(node, _tally, mix, Arena.NewHistories(settings.Folder))
        {
            Member = settings.Member,
            UnknownOutcome = settings.Setup.UnknownOutcome,
            Failed = exception => _failures.Enqueue(new(exception.ToString(), exception.IsUnconfirmed())),
        };
        using var ended = new ManualResetEventSlim();
        var reporter = new Thread(() => KeepReporting(ended));
        reporter.Start();
        using (var crew = new Crew(arena, settings.Setup.Seed, writers: 1) { Wrote = _writes.Enqueue })
        {
            while (Console.ReadLine() is { } order)
            {
                Obey(Enum.Parse<Order>(order), crew, arena);
            }
        }

        ended.Set();
        reporter.Join();
    }

    // Neighbours differ in their strategies, as two versions of a model would.
    private static Node NewNode(NodeSettings settings)
    {
        var setup = settings.Setup;
        var players = setup.Mix.HasNonstrictPlayers ? CacheStrategy.NonstrictReadWrite : settings.Member % 2 == 0 ? CacheStrategy.Transactional : CacheStrategy.ReadWrite;
        void Configure(BullpenOptions options)
        {
            (options.Redis.ConnectionString, options.Redis.MembershipConnectionString) = (settings.Redis, settings.Membership);
            options.WatchDatabase = setup.WatchesDatabase;
            if (setup.HasSharedTier)
            {
                (options.Defaults.MaxEntries, options.Defaults.Shared) = (Tiering.MemoryEntries, true);
            }
        }

        return new Node(Provider.PostgreSql, settings.Database, players, setup.IsCacheAside ? null : Configure, realClock: true)
        {
            Aside = setup.IsCacheAside ? new CacheAside(settings.Redis, Node.RealTimeToLive) : null,
        };
    }

    private static T[] Drain<T>(ConcurrentQueue<T> queue) => [.. Enumerable.Range(0, queue.Count).Select(_ => queue.TryDequeue(out var item) ? item : default)];

    private void Obey(Order order, Crew crew, Arena arena)
    {
        switch (order)
        {
            case Order.Start:
                crew.Start();
                break;
            case Order.Halt:
                arena.Landed = () =>
                {
                    _isHalted = true;
                    Report();

                    // It is about to be killed. If the check dies first, the end of its input must still end it.
                    Thread.Sleep(Members.Patience);
                };
                break;
            case Order.Quit:
                // The requests that now fail are not reported.
                lock (_output)
                {
                    _node.Dispose();
                    Environment.Exit(0);
                }

                break;
            default:
                crew.IsWriting = order == Order.Write;
                break;
        }
    }

    private void KeepReporting(ManualResetEventSlim ended)
    {
        do
        {
            Report();
        }
        while (!ended.Wait(ReportInterval));

        Report();
    }

    private void Report()
    {
        lock (_output)
        {
            var report = new NodeReport(Stopwatch.GetTimestamp(), _tally.Copy(), _node.Mode, Tiering.SharedHits(_node.Cache), _isHalted, Drain(_failures), Drain(_writes), Drain(_log));
            Console.WriteLine(JsonSerializer.Serialize(report with { ModuleIds = Build.Running.ModuleIds }));
        }
    }
}
