using System.Globalization;
using Bullpen.Benchmarks;
using Bullpen.Benchmarks.Hits;
using Bullpen.Benchmarks.Measures;
using Bullpen.Benchmarks.Mixed;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
var parts = new OrderedDictionary<string, Action<Report>>
{
    ["hits"] = HitTable.Run,
    ["floors"] = Floors.Run,
    ["overhead"] = Overhead.Run,
    ["triggers"] = Triggers.Run,
    ["updates"] = HitRatios.UnderUpdates,
    ["shop"] = MixedLoad.RunTargets,
    ["threads"] = Threads.Run,
    ["size"] = Size.Run,
    ["catalog"] = Catalogs.Run,
    ["tiers"] = Tiers.Run,
    ["policies"] = HitRatios.OfFullRegion,
    ["http"] = Http.Run,
    ["cluster"] = Cluster.Run,
};
if (args is ["spin", var work])
{
    return Spin.Run(work);
}

if (args is [MixedLoad.Name, ..])
{
    return MixedLoad.RunCommand(args);
}

if (args is [LiveNode.PeerCommand, var database, var redis])
{
    return LiveNode.RunPeer(database, redis);
}

if (args.FirstOrDefault(name => !parts.ContainsKey(name)) is { } unknown)
{
    Console.Error.WriteLine($"There is no part named '{unknown}'. Known: {string.Join(", ", parts.Keys)}.");
    Console.Error.WriteLine($"Or '{MixedLoad.Name} --help' for one mixed load, or 'spin <benchmark>' to loop one for a profiler.");
    return 2;
}

var report = new Report();
foreach (var (_, run) in parts.Where(part => args.Length == 0 || args.Contains(part.Key)))
{
    run(report);
}

// Ratios hold within one run, so a partial run leaves the published table alone.
if (args.Length == 0)
{
    File.WriteAllText(Path.Combine(Report.Root, "docs", "proof", "benchmarks.md"), report.ToString());
}

return 0;
