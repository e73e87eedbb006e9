using System.CommandLine;
using Bullpen.Testing;

namespace Bullpen.Benchmarks.Mixed;

/// <summary>
/// How many of a shop's reads hit between its writes. The measure is the share of the limit: of the reads whose
/// result is the same as last time, those that sent no statement. A hit on any other read does not count for it.
/// </summary>
internal static class MixedLoad
{
    public const string Name = "mixed";

    /// <summary>Every run that has a target.</summary>
    public static void RunTargets(Report report)
    {
        var usual = new Workload(Provider.PostgreSql, ShopSize.Quick, WritePercent: 10);
        var alone = MixedRun.Of(usual);
        var busy = MixedRun.Of(usual with { WritePercent = 30 });
        var large = MixedRun.Of(usual with { Size = ShopSize.Large });
        var twoNodes = MixedRun.Of(usual with { Nodes = 2 });
        MixedRun[] runs = [MixedRun.Of(usual with { WritePercent = 1 }), alone, busy, large, twoNodes];
        Describe(report, runs, byQuery: false);
        if (runs.Any(run => run.WrongReads > 0))
        {
            throw new InvalidOperationException("Under mixed load, a read differed from plain EF's.");
        }

        var share = MixedRun.ShareOfLimit(alone.Reads);
        report.AtLeast("Mixed load, 10% writes", share, "% of the limit", 85, 95);
        report.AtMost("The same with 1,000,000 rows", share - MixedRun.ShareOfLimit(large.Reads), "points fewer", 5, null);
        report.AtMost("The same on two nodes", share - MixedRun.ShareOfLimit(twoNodes.Reads), "points fewer", 5, null);
        report.AtMost("Statements at 30% writes", 100.0 * busy.CachedStatements / busy.PlainStatements, "% of uncached", 100, null);
    }

    /// <summary>Returns the exit code, which is 1 after a wrong read or a wrong option.</summary>
    public static int RunCommand(string[] arguments)
    {
        Option<Provider?> database = new("--database") { Description = "Sqlite by default, and PostgreSql with --two-nodes or --speed." };
        Option<int[]> writes = new("--writes")
        {
            Description = "Per cent of operations that write, from 0 to 50. One run for each.",
            DefaultValueFactory = _ => [1, 10, 30],
            AllowMultipleArgumentsPerToken = true,
        };
        Option<bool> large = new("--large") { Description = "1,000,000 rows, and ten times the operations and entries." };
        Option<bool> twoNodes = new("--two-nodes") { Description = "Two caches in this process, joined by Redis." };
        Option<bool> byQuery = new("--by-query") { Description = "Adds a table with a row for each query." };
        Option<bool> speed = new("--speed") { Description = "Times the load beside uncached EF and NHibernate, on PostgreSQL." };
        Option<int?> operations = new("--operations") { Description = "The length of the load: 12,000, or ten times that with --large." };
        Option<int> seed = new("--seed") { Description = "Picks another load.", DefaultValueFactory = _ => 1 };
        Option<string[]> without = new("--without") { Description = "Writes to leave out.", AllowMultipleArgumentsPerToken = true };
        without.AcceptOnlyFromAmong([.. Workload.KindsOfWrite]);

        var command = new Command(Name, "Hits under a shop's reads and writes.")
        {
            database, writes, large, twoNodes, byQuery, speed, operations, seed, without,
        };
        command.SetAction(given =>
        {
            var nodes = given.GetValue(twoNodes) ? 2 : 1;
            var isTimed = given.GetValue(speed);
            var provider = given.GetValue(database) ?? (nodes > 1 || isTimed ? Provider.PostgreSql : Provider.Sqlite);
            var size = given.GetValue(large) ? ShopSize.Large : ShopSize.Quick;
            size = size with { Operations = given.GetValue(operations) ?? size.Operations };
            var leftOut = given.GetValue(without) ?? [];
            var readsOnly = new Workload(provider, size, 0, nodes) { Seed = given.GetValue(seed), Without = leftOut };
            var loads = given.GetRequiredValue(writes).Select(percent => readsOnly with { WritePercent = percent }).ToList();
            var faults = loads.Select(load => load.Fault ?? (isTimed ? Requests.FaultOf(load) : null));
            if (faults.FirstOrDefault(fault => fault is not null) is { } fault)
            {
                Console.Error.WriteLine(fault);
                return 1;
            }

            if (isTimed)
            {
                loads.ForEach(load => Requests.Run(new Report(), load));
                return 0;
            }

            var runs = loads.Select(MixedRun.Of).ToArray();
            Describe(new Report(), runs, given.GetValue(byQuery));
            return runs.Any(run => run.WrongReads > 0) ? 1 : 0;
        });
        return new RootCommand { command }.Parse(arguments).Invoke();
    }

    private static void Describe(Report report, MixedRun[] runs, bool byQuery)
    {
        report.StartTable(
            "Mixed load", "Load", "Hits", "Limit", "Share of the limit", "Statements", "Uncached", "Entries", "Bypasses", "Wrong reads");
        foreach (var run in runs)
        {
            report.AddRow(
                $"{run.Load}",
                Percent(MixedRun.Percent(run.Reads, read => read.IsHit)),
                Percent(MixedRun.Percent(run.Reads, read => read.IsUnchanged)),
                Percent(MixedRun.ShareOfLimit(run.Reads)),
                $"{run.CachedStatements:N0}",
                $"{run.PlainStatements:N0}",
                $"{run.Entries:N0}",
                $"{run.Bypasses:N0}",
                $"{run.WrongReads}");
        }

        DescribeBy(report, runs, "kind of read", read => read.Shape);
        if (byQuery)
        {
            DescribeBy(report, runs, "query", read => read.Name);
        }
    }

    private static void DescribeBy(Report report, MixedRun[] runs, string what, Func<Read, string> groupOf)
    {
        report.StartTable($"Share of the limit by {what}", ["Read", .. runs.Select(run => $"{run.Load}")]);
        var groups = runs.Select(run => run.Reads.ToLookup(outcome => groupOf(outcome.Read))).ToList();
        foreach (var name in groups[0].OrderBy(group => Pages.Shapes.IndexOf(group.First().Read.Shape)).Select(group => group.Key))
        {
            report.AddRow([name, .. groups.Select(group => Percent(MixedRun.ShareOfLimit(group[name])))]);
        }
    }

    private static string Percent(double value) => $"{value:0.0}%";
}
