using System.Diagnostics;
using Bullpen.Proofs.Memory;

namespace Bullpen.Proofs;

/// <summary>Measures the live heap of the whole process after each slice of a scenario.</summary>
internal static class MemoryCheck
{
    private const int Slices = 20;

    public static MemoryResult Run(Scenario scenario, Provider provider)
    {
        var watch = Stopwatch.StartNew();
        using var host = new MemoryHost(provider);
        long[] heap = [.. scenario.Run(host, Slices).Select(_ => LiveBytes(host))];
        host.Settle();
        return new(scenario, provider, heap, host.LockedCells, watch.Elapsed);
    }

    private static long LiveBytes(MemoryHost host)
    {
        host.Settle();
        GC.Collect();
        var collection = GC.GetGCMemoryInfo(GCKind.FullBlocking);
        return collection.HeapSizeBytes - collection.FragmentedBytes;
    }
}

internal sealed record MemoryResult(Scenario Scenario, Provider Provider, long[] Heap, int LocksLeft, TimeSpan Elapsed)
{
    private const long Tolerance = 512 * 1024;
    private const double Mebibyte = 1024 * 1024;

    /// <summary>
    /// How far the last quarter's lowest reading lies above the second quarter's highest. The first
    /// quarter warms up. Tables that empty when full make a sawtooth, which a leak lifts whole.
    /// </summary>
    public long Growth => Quarter(3).Min() - Quarter(1).Max();

    public IEnumerable<(string, object)> Figures =>
    [
        ("Scenario", Scenario.Name),
        ("Database", Provider),
        ("Size", Scenario.Size),
        .. Enumerable.Range(0, 4).Select(quarter => ($"Quarter {quarter + 1}, MiB", (object)$"{Quarter(quarter).Min() / Mebibyte:N1} to {Quarter(quarter).Max() / Mebibyte:N1}")),
        ("Growth, KiB", Growth / 1024),
        ("Locks left", LocksLeft),
        ("Time", Elapsed),
    ];

    public IEnumerable<string> Failures =>
    [
        .. Growth > Tolerance ? [$"The heap grew by {Growth / 1024:N0} KiB."] : Array.Empty<string>(),
        .. LocksLeft > 0 ? [$"{LocksLeft} cells are still locked at rest."] : Array.Empty<string>(),
    ];

    private long[] Quarter(int index) => Heap[(Heap.Length * index / 4)..(Heap.Length * (index + 1) / 4)];
}
