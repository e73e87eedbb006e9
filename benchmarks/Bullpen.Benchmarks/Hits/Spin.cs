using System.Diagnostics;

namespace Bullpen.Benchmarks.Hits;

/// <summary>Loops one of Bullpen's hits for a while, for a profiler to watch.</summary>
internal static class Spin
{
    public static int Run(string name)
    {
        Func<HitBenchmark>[] all = [() => new FindHit(), () => new TrackedQueryHit(), () => new UntrackedQueryHit(), () => new CollectionHit()];
        var benchmarks = all.Select(create => create()).ToList();
        if (benchmarks.Find(each => each.GetType().Name == name) is not { } benchmark)
        {
            Console.Error.WriteLine($"There is no benchmark named '{name}'. Known: {string.Join(", ", benchmarks.Select(each => each.GetType().Name))}.");
            return 2;
        }

        for (var started = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(started).TotalSeconds < 15;)
        {
            for (var i = 0; i < 1000; i++)
            {
                benchmark.Bullpen();
            }
        }

        return 0;
    }
}
