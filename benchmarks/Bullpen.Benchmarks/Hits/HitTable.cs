using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

namespace Bullpen.Benchmarks.Hits;

/// <summary>Runs the hit benchmarks under BenchmarkDotNet.</summary>
internal static class HitTable
{
    private static readonly string[] Contenders =
        [nameof(HitBenchmark.Bullpen), nameof(HitBenchmark.NHibernate), nameof(HitBenchmark.UncachedEf), nameof(HitBenchmark.HybridCache), nameof(HitBenchmark.FusionCache)];

    public static void Run(Report report)
    {
        report.StartTable("Time and allocation of one warm read", "Work", "Bullpen", "NHibernate", "Uncached EF", "HybridCache", "FusionCache");
        var find = Measure<FindHit>(report, "`Find`");
        var tracked = Measure<TrackedQueryHit>(report, "LINQ, 25 tracked rows");
        var untracked = Measure<UntrackedQueryHit>(report, "LINQ, 25 untracked rows");
        var collection = Measure<CollectionHit>(report, "Owner and collection of 25");
        report.AtLeast("`Find` hit", find[2] / find[0], "× uncached EF", 20, null);
        report.AtLeast("`Find` hit", find[1] / find[0], "× NHibernate", 4, 6);
        report.AtLeast("LINQ hit, 25 tracked rows", tracked[1] / tracked[0], "× NHibernate", 2, 3);
        report.AtLeast("LINQ hit, 25 untracked rows", untracked[2] / untracked[0], "× uncached EF", 8, 15);
        report.AtLeast("Collection hit, 25 members", collection[1] / collection[0], "× NHibernate", 1.5, 3);
    }

    private static double[] Measure<T>(Report report, string work)
    {
        // In process, so that all share the one throwaway server. The long warm-up lets tiered compilation finish.
        var job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithIterationTime(TimeInterval.FromMilliseconds(200)).WithWarmupCount(7).WithIterationCount(9).WithEvaluateOverhead(false);
        var config = ManualConfig.CreateEmpty().AddJob(job).AddDiagnoser(MemoryDiagnoser.Default).AddLogger(NullLogger.Instance)
            .WithArtifactsPath(Path.Combine(Report.Root, "artifacts", "benchmarks")).WithOptions(ConfigOptions.DisableOptimizationsValidator);
        var summary = BenchmarkRunner.Run<T>(config);
        var results = Contenders.Select(name => summary.Reports.Single(result => result.BenchmarkCase.Descriptor.WorkloadMethod.Name == name)).ToList();
        var times = results.Select(result => result.ResultStatistics?.Median ?? throw new InvalidOperationException($"{result.BenchmarkCase.DisplayInfo} failed; see {summary.LogFilePath}.")).ToArray();
        report.AddRow([work, .. results.Select((result, i) => $"{Report.Number(times[i] / 1000)} µs, {result.GcStats.GetBytesAllocatedPerOperation(result.BenchmarkCase):N0} B")]);
        return times;
    }
}
