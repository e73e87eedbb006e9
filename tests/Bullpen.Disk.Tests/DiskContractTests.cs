using Bullpen.Tests.Storage;

namespace Bullpen.Disk.Tests;

public sealed class DiskContractTests : TierContractTests, IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("bullpen-disk-");

    public void Dispose() => _folder.Delete(recursive: true);

    protected override void Configure(BullpenOptions cache) => (cache.Disk.Directory, cache.Defaults.MaxDiskEntries) = (_folder.FullName, 1000);

    protected override long HitsInTier(RegionInfo region) => region.DiskHits;

    protected override void Flush(IServiceProvider services) => Site.TierOf(services).Flush();
}
