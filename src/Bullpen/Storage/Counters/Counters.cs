using System.Numerics;
using System.Runtime.CompilerServices;

namespace Bullpen.Storage;

/// <summary>One exact counter for each member of an enum, striped by core so that counting does not make readers contend.</summary>
internal sealed class Counters<TEvent>
    where TEvent : struct, Enum
{
    private const int LongsPerCacheLine = 16;

    private static readonly int Stripes = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Min(Environment.ProcessorCount, 16));
    private static readonly int Stride = ((Enum.GetValues<TEvent>().Length / LongsPerCacheLine) + 1) * LongsPerCacheLine;

    // The first line is padding: it contains the array's length, which every core reads.
    private readonly long[] _counts = new long[LongsPerCacheLine + (Stripes * Stride)];

    public long this[TEvent counted] => Enumerable.Range(0, Stripes).Sum(stripe => Volatile.Read(ref Slot(stripe, counted)));

    public void Add(TEvent counted, long amount = 1) =>
        Interlocked.Add(ref Slot(Thread.GetCurrentProcessorId() & (Stripes - 1), counted), amount);

    public void Reset()
    {
        foreach (ref var count in _counts.AsSpan())
        {
            Interlocked.Exchange(ref count, 0);
        }
    }

    private ref long Slot(int stripe, TEvent counted) =>
        ref _counts[LongsPerCacheLine + (stripe * Stride) + Unsafe.BitCast<TEvent, int>(counted)];
}
