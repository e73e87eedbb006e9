using System.CommandLine;
using System.Runtime.InteropServices;
using Bullpen;
using Bullpen.Proofs;
using Bullpen.Proofs.Cluster;
using Bullpen.Proofs.Memory;
using Bullpen.Proofs.Planted;

if (args is [NodeProgram.Command])
{
    new NodeProgram().Run();
    return 0;
}

// An orderly exit stops the throwaway servers and the nodes.
using var interrupted = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => Environment.Exit(130));
using var terminated = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => Environment.Exit(143));

var seed = new Option<int>("--seed") { Description = "Seeds the random choices.", DefaultValueFactory = _ => 1 };
var providers = new Option<Provider[]>("--provider") { Description = "The database; may be repeated.", Arity = ArgumentArity.OneOrMore };
var faults = new Option<ClusterFault[]>("--fault") { Description = "Injects only this fault; may be repeated.", Arity = ArgumentArity.OneOrMore };

return new RootCommand("The long forms of Bullpen's checks. Each exits with 1 if it fails.")
{
    Check("history", "Judges concurrent reads against the recorded history.", 5_000_000, "Operations in all.", History, providers),
    Check("planted", "Plants faults in the library, and expects the history check to catch each.", 1_000_000, "The most for one fault.", Planted, providers),
    Check("cluster", "Judges three processes through faults, and times what each costs.", 1_000_000, "The least in the main run.", run => run.Cluster.Faults(run.Operations), faults),
    Check("cluster-planted", "Plants faults in the nodes, and expects each to be caught.", 200_000, "The most for one fault.", run => run.Cluster.Planted(run.Operations)),
    Check("compare", "Counts the stale reads of Bullpen and of FusionCache under the same faults.", 100_000, "The least in a run without faults.", run => run.Cluster.Compare(run.Operations), faults),
    Check("tiers", "Judges reads with the disk tier on, and with the shared tier on.", 200_000, "The least in each run.", Tiered, providers, faults),
    Check("watch", "Judges reads while other connections write, and expects to fail without the watcher.", 100_000, "The least in each run.", Watch, providers, faults),
    Check("catalog", "Judges reads under undeclared triggers and cascades, and expects to fail without the catalog.", 200_000, "The least in each run.", Catalog, providers),
    Check("upgrade", "Judges nodes of release 1.0.0 beside present ones.", 200_000, "The least in each run.", Upgrade, faults),
    Check("memory", "Shows that a capped heap stays level.", 10_000_000, "Distinct keys and queries; the other scenarios scale with it.", Memory, providers),
}.Parse(args).Invoke();

Command Check(string name, string description, long size, string sizeMeaning, Action<LongRun> check, params Option[] options)
{
    var operations = new Option<long>("--operations") { Description = sizeMeaning, DefaultValueFactory = _ => size };
    operations.Validators.Add(result =>
    {
        if (result.Tokens is [var token] && long.TryParse(token.Value, out var count) && count < 1000)
        {
            result.AddError("--operations must be at least 1000.");
        }
    });
    var command = new Command(name, description) { seed, operations };
    Array.ForEach(options, command.Add);
    command.SetAction(parsed =>
    {
        var run = new LongRun(parsed.GetValue(seed), parsed.GetValue(operations), parsed.GetValue(providers) ?? [], parsed.GetValue(faults) ?? []);
        check(run);
        return run.Report.Print();
    });
    return command;
}

static void History(LongRun run)
{
    CacheStrategy[] strategies = [CacheStrategy.ReadWrite, CacheStrategy.Transactional];
    bool[] storeFails = [false, true];
    var share = (long)Math.Ceiling((double)run.Operations / (run.Providers.Length * strategies.Length * storeFails.Length));
    var checks =
        from provider in run.Providers
        from players in strategies
        from fails in storeFails
        select new HistoryCheck(provider, players, run.Seed, share) { StoreFails = fails };
    checks.ToList().ForEach(run.Judge);
}

static void Tiered(LongRun run)
{
    foreach (var provider in run.Providers)
    {
        run.Judge(new HistoryCheck(provider, provider == Provider.Sqlite ? CacheStrategy.ReadWrite : CacheStrategy.Transactional, run.Seed, run.Operations) { HasDiskTier = true });
    }

    run.Cluster.SharedTier(run.Operations);
}

static void Watch(LongRun run)
{
    foreach (var check in run.Providers.Select(provider => new WatchCheck(provider, run.Seed, run.Operations)))
    {
        var watched = check.Run();
        run.Report.Add(watched.Figures, watched.Failures.Concat(watched.Gaps).Select(failure => $"{check.Provider}: {failure}"));
        var blind = (check with { IsWatching = false }).Run();
        run.Report.Add(blind.Figures, blind.Tally.Violations == 0 ? [$"{check.Provider}: the missing watcher was not caught."] : []);
    }

    run.Cluster.Watched(run.Operations);
}

static void Catalog(LongRun run)
{
    foreach (var provider in run.Providers)
    {
        var check = new HistoryCheck(provider, CacheStrategy.ReadWrite, run.Seed, run.Operations) { HasUndeclaredRules = true };
        run.Judge(check);
        run.Judge(check with { Players = CacheStrategy.Transactional, HasDiskTier = true });
        var blind = (check with { ReadsCatalog = false, StopsAtViolation = true }).Run();
        run.Report.Add(blind.Figures, blind.Tally.Violations == 0 ? [$"{provider}: the missing catalog was not caught."] : []);
    }
}

static void Upgrade(LongRun run) => run.Cluster.BesideRelease(run.Operations);

static void Planted(LongRun run)
{
    foreach (var provider in run.Providers)
    {
        foreach (var fault in Enum.GetValues<PlantedFault>())
        {
            using var planting = Planting.Plant(fault);
            var result = new HistoryCheck(provider, CacheStrategy.ReadWrite, run.Seed, run.Operations)
            {
                StopsAtViolation = true,
                IsContended = fault == PlantedFault.UncountedLocks,

                // The catalog would make up for the cascade that the model has forgotten.
                ReadsCatalog = fault != PlantedFault.MissedCascade,
                Prepare = cache => Planting.Cache = cache,
            }.Run();
            var first = result.Tally.FirstViolations.FirstOrDefault();
            Console.WriteLine($"{fault} on {provider}: {(first is null ? "not caught" : $"caught. {first}")}");
            run.Report.Add(
                [("Fault", fault), ("Database", provider), ("Broke", first?.Guarantee), ("Operations", result.Tally.Operations), ("Time", result.Elapsed)],
                first is null ? [$"{fault} was not caught on {provider}."] : []);
        }
    }
}

static void Memory(LongRun run)
{
    const string Cap = "DOTNET_GCHeapHardLimit";
    if (Environment.GetEnvironmentVariable(Cap) is null)
    {
        run.Report.Add([("Heap cap", "none")], [$"Set {Cap}, such as to 0x4000000 for 64 MiB."]);
        return;
    }

    Console.WriteLine($"The heap is capped at {GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20} MiB.");
    foreach (var provider in run.Chosen is [] ? [Provider.Sqlite] : run.Chosen)
    {
        foreach (var scenario in Scenario.All(run.Seed, run.Operations))
        {
            var result = MemoryCheck.Run(scenario, provider);
            run.Report.Add(result.Figures, result.Failures.Select(failure => $"{scenario.Name} on {provider}: {failure}"));
        }
    }
}
