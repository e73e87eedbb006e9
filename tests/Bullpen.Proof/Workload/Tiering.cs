namespace Bullpen.Proofs.Workload;

internal static class Tiering
{
    /// <summary>So few to a region that most hits must come from the tier behind it.</summary>
    public const int MemoryEntries = 3;

    /// <summary>Fewer than the largest regions have keys, so that the disk evicts too.</summary>
    public const int DiskEntries = 8;

    public static long SharedHits(ISecondLevelCache cache) => cache.GetRegions().Sum(region => region.SharedHits);

    public static long DiskHits(ISecondLevelCache cache) => cache.GetRegions().Sum(region => region.DiskHits);
}
