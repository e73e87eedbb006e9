namespace Bullpen.Proofs.Tests;

public class HistoryCheckTests
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite, CacheStrategy.ReadWrite, false)]
    [InlineData(Provider.Sqlite, CacheStrategy.Transactional, true)]
    [InlineData(Provider.PostgreSql, CacheStrategy.ReadWrite, true)]
    [InlineData(Provider.PostgreSql, CacheStrategy.Transactional, false)]
    public void No_read_breaks_a_guarantee_and_no_lock_is_left(Provider provider, CacheStrategy players, bool storeFails)
    {
        var result = new HistoryCheck(provider, players, Seed: 1, Operations: 8_000) { StoreFails = storeFails }.Run();

        Verdict.None([.. result.Failures, .. result.Gaps]);
    }

    [Fact]
    public void No_read_breaks_a_guarantee_with_the_disk_tier_on()
    {
        var result = new HistoryCheck(Provider.Sqlite, CacheStrategy.Transactional, Seed: 1, Operations: 8_000) { HasDiskTier = true }.Run();

        Verdict.None([.. result.Failures, .. result.Gaps]);
    }
}
