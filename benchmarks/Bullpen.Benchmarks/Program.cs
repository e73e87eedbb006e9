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
    ["requests"] = Requests.Run,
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

if (args.FirstOrDefault(name => name != SavedParts.PageOption && !parts.ContainsKey(name)) is { } unknown)
{
    Console.Error.WriteLine($"There is no part named '{unknown}'. Known: {string.Join(", ", parts.Keys)}.");
    Console.Error.WriteLine($"Add {SavedParts.PageOption} to write docs/proof/benchmarks.md from the latest run of each.");
    Console.Error.WriteLine($"Or '{MixedLoad.Name} --help' for one mixed load, or 'spin <benchmark>' to loop one for a profiler.");
    return 2;
}

// The tiers' part reads the whole heap, so it runs before the others have left anything there.
var chosen = parts.Where(part => args.Length == 0 || args.Contains(part.Key)).OrderByDescending(part => part.Key == "tiers");
foreach (var (name, run) in chosen)
{
    SavedParts.Run(name, run);
}

return args.Length == 0 || args.Contains(SavedParts.PageOption) ? SavedParts.WritePage([.. parts.Keys]) : 0;
