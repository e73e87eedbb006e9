using System.Diagnostics;
using System.Runtime;

namespace Bullpen.Benchmarks;

/// <summary>
/// Times several contenders in short turns. A shared machine's speed drifts by more than most of the differences here,
/// so only a ratio between two turns of one round says anything.
/// </summary>
internal sealed class Rounds
{
    private const int Count = 101;
    private static readonly TimeSpan Turn = TimeSpan.FromMilliseconds(4);

    // Tiered compilation has settled once it has compiled nothing for this long.
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(0.75);

    // Some contenders compile something on every call.
    private static readonly TimeSpan MaxWarmUp = TimeSpan.FromSeconds(20);

    private readonly double[][] _micros;
    private readonly long[] _bytes;

    public Rounds(params Action[] contenders)
    {
        var perTurn = Array.ConvertAll(contenders, _ => 1);
        var compiled = 0L;
        var warming = Stopwatch.StartNew();
        for (var sinceCompiling = Stopwatch.StartNew(); sinceCompiling.Elapsed < Quiet && warming.Elapsed < MaxWarmUp;)
        {
            for (var i = 0; i < contenders.Length; i++)
            {
                perTurn[i] = (int)Math.Ceiling(Turn.TotalMicroseconds / Time(contenders[i], perTurn[i]));
            }

            if (compiled != JitInfo.GetCompiledMethodCount())
            {
                compiled = JitInfo.GetCompiledMethodCount();
                sinceCompiling.Restart();
            }
        }

        _micros = Array.ConvertAll(contenders, _ => new double[Count]);
        _bytes = new long[contenders.Length];
        for (var round = 0; round < Count; round++)
        {
            // Each round starts with another contender, so that none always inherits the same one's garbage.
            foreach (var i in Enumerable.Range(round, contenders.Length).Select(place => place % contenders.Length))
            {
                var allocated = GC.GetAllocatedBytesForCurrentThread();
                _micros[i][round] = Time(contenders[i], perTurn[i]);
                _bytes[i] = (GC.GetAllocatedBytesForCurrentThread() - allocated) / perTurn[i];
            }
        }
    }

    /// <summary>Microseconds for each call.</summary>
    public static double Time(Action operation, int times)
    {
        var started = Stopwatch.GetTimestamp();
        for (var i = 0; i < times; i++)
        {
            operation();
        }

        return Stopwatch.GetElapsedTime(started).TotalMicroseconds / times;
    }

    /// <summary>How many times as long the one takes as the other.</summary>
    public Figure Ratio(int contender, int over) => Figure.Of(_micros[contender].Zip(_micros[over], (one, other) => one / other));

    public string Micros(int contender) => $"{Report.Number(Report.Median(_micros[contender]))} µs";

    public string MicrosAndBytes(int contender) => $"{Micros(contender)}, {_bytes[contender]:N0} B";
}
