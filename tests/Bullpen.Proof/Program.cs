using System.CommandLine;
using System.Runtime.InteropServices;
using Bullpen;
using Bullpen.Proofs;
using Bullpen.Proofs.Memory;
using Bullpen.Proofs.Planted;

// An orderly exit stops the throwaway PostgreSQL server.
using var interrupted = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => Environment.Exit(130));
using var terminated = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => Environment.Exit(143));

var seed = new Option<int>("--seed") { Description = "Seeds the random choices.", DefaultValueFactory = _ => 1 };

return new RootCommand("The long forms of Bullpen's checks. Each exits with 1 if it fails.")
{
    Check("history", "Judges concurrent reads against the recorded history.", 5_000_000, "Operations in all.", Enum.GetValues<Provider>(), History),
    Check("planted", "Plants five faults, and expects the history check to catch each.", 1_000_000, "The most for one fault.", Enum.GetValues<Provider>(), Planted),
    Check("memory", "Shows that a capped heap stays level.", 10_000_000, "Distinct keys and queries; the other scenarios scale with it.", [Provider.Sqlite], Memory),
}.Parse(args).Invoke();

Command Check(string name, string description, long size, string sizeMeaning, Provider[] byDefault, Action<Report, Provider[], int, long> run)
{
    var providers = new Option<Provider[]>("--provider") { Description = "The database; may be repeated.", DefaultValueFactory = _ => byDefault, Arity = ArgumentArity.OneOrMore };
    var operations = new Option<long>("--operations") { Description = sizeMeaning, DefaultValueFactory = _ => size };
    operations.Validators.Add(result =>
    {
        if (result.Tokens is [var token] && long.TryParse(token.Value, out var count) && count < 1000)
        {
            result.AddError("--operations must be at least 1000.");
        }
    });
    var command = new Command(name, description) { seed, operations, providers };
    command.SetAction(parsed =>
    {
        var report = new Report();
        run(report, parsed.GetValue(providers), parsed.GetValue(seed), parsed.GetValue(operations));
        return report.Print();
    });
    return command;
}

static void History(Report report, Provider[] providers, int seed, long operations)
{
    CacheStrategy[] strategies = [CacheStrategy.ReadWrite, CacheStrategy.Transactional];
    bool[] storeFails = [false, true];
    var share = (long)Math.Ceiling((double)operations / (providers.Length * strategies.Length * storeFails.Length));
    var checks =
        from provider in providers
        from players in strategies
        from fails in storeFails
        select new HistoryCheck(provider, players, seed, share) { StoreFails = fails };
    foreach (var check in checks)
    {
        var result = check.Run();
        report.Add(result.Figures, result.Failures.Concat(result.Gaps).Select(failure => $"{check.Provider}, {check.Players}: {failure}"));
    }
}

static void Planted(Report report, Provider[] providers, int seed, long operations)
{
    foreach (var provider in providers)
    {
        foreach (var fault in Enum.GetValues<PlantedFault>())
        {
            using var planting = Planting.Plant(fault);
            var result = new HistoryCheck(provider, CacheStrategy.ReadWrite, seed, operations)
            {
                StopsAtViolation = true,
                IsContended = fault == PlantedFault.UncountedLocks,
                Prepare = cache => Planting.Cache = cache,
            }.Run();
            var first = result.Tally.FirstViolations.FirstOrDefault();
            Console.WriteLine($"{fault} on {provider}: {(first is null ? "not caught" : $"caught. {first}")}");
            report.Add(
                [("Fault", fault), ("Database", provider), ("Broke", first?.Guarantee), ("Operations", result.Tally.Operations), ("Time", result.Elapsed)],
                first is null ? [$"{fault} was not caught on {provider}."] : []);
        }
    }
}

static void Memory(Report report, Provider[] providers, int seed, long operations)
{
    const string Cap = "DOTNET_GCHeapHardLimit";
    if (Environment.GetEnvironmentVariable(Cap) is null)
    {
        report.Add([("Heap cap", "none")], [$"Set {Cap}, such as to 0x4000000 for 64 MiB."]);
        return;
    }

    Console.WriteLine($"The heap is capped at {GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20} MiB.");
    foreach (var provider in providers)
    {
        foreach (var scenario in Scenario.All(seed, operations))
        {
            var result = MemoryCheck.Run(scenario, provider);
            report.Add(result.Figures, result.Failures.Select(failure => $"{scenario.Name} on {provider}: {failure}"));
        }
    }
}
