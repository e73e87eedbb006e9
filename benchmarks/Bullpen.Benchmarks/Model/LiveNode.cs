using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Benchmarks.Model;

/// <summary>A node in this process, on a stage's database.</summary>
internal sealed class LiveNode : IDisposable
{
    public const string PeerCommand = "peer";

    private readonly ServiceProvider _services;

    public LiveNode(string database, string redis, Action<BullpenOptions>? configure = null)
    {
        _services = new ServiceCollection().AddBullpen(cache => cache.Redis.ConnectionString = redis).AddBullpen(configure)
            .AddPooledDbContextFactory<League>((services, options) => options.UseNpgsql(database).UseBullpen(services))
            .BuildServiceProvider();
        Contexts = _services.GetRequiredService<IDbContextFactory<League>>();
        Cache = _services.GetRequiredService<ISecondLevelCache>();
        using var db = Contexts.CreateDbContext();
        db.Database.InstallBullpenAsync().GetAwaiter().GetResult();
    }

    public IDbContextFactory<League> Contexts { get; }

    public ISecondLevelCache Cache { get; }

    /// <summary>Starts a node in a process of its own, which stops when its input is closed.</summary>
    public static Process StartPeer(string database, string redis) =>
        Process.Start(new ProcessStartInfo(Environment.ProcessPath!, [PeerCommand, database, redis]) { RedirectStandardInput = true })!;

    public static int RunPeer(string database, string redis)
    {
        using var node = new LiveNode(database, redis);
        Console.In.ReadToEnd();
        return 0;
    }

    public static void AwaitServing(ISecondLevelCache cache, int nodes)
    {
        if (!SpinWait.SpinUntil(() => AllServe(cache, nodes), TimeSpan.FromMinutes(1)))
        {
            throw new InvalidOperationException($"{nodes} nodes did not come to serve.");
        }
    }

    public bool AllServe(int nodes) => AllServe(Cache, nodes);

    public void AwaitServing(int nodes) => AwaitServing(Cache, nodes);

    public void Dispose() => _services.Dispose();

    private static bool AllServe(ISecondLevelCache cache, int nodes) =>
        cache.GetNodes() is var all && all.Count == nodes && all.All(node => node is { Mode: NodeMode.Serving, Hold: NodeHold.None });
}
