using System.Diagnostics;

namespace Bullpen.Benchmarks.Hits;

/// <summary>Loops one of Bullpen's hits for a while, for a profiler to watch.</summary>
internal static class Spin
{
    public static int Run(string name)
    {
        HitBenchmark[] all = [new FindHit(), new TrackedQueryHit(), new UntrackedQueryHit(), new CollectionHit()];
        if (Array.Find(all, each => each.GetType().Name == name) is not { } benchmark)
        {
            var known = string.Join(", ", all.Select(each => each.GetType().Name));
            Console.Error.WriteLine($"There is no benchmark named '{name}'. Known: {known}.");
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
