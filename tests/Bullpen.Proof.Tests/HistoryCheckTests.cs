using Bullpen.Proofs.Judging;

namespace Bullpen.Proofs.Tests;

public class HistoryCheckTests
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite, CacheStrategy.ReadWrite, false)]
    [InlineData(Provider.Sqlite, CacheStrategy.Transactional, true)]
    [InlineData(Provider.PostgreSql, CacheStrategy.ReadWrite, true)]
    [InlineData(Provider.PostgreSql, CacheStrategy.Transactional, false)]
    [InlineData(Provider.MySql, CacheStrategy.ReadWrite, false)]
    public void No_read_breaks_a_guarantee_and_no_lock_is_left(Provider provider, CacheStrategy players, bool storeFails)
    {
        var result = new HistoryCheck(provider, players, Seed: 1, Operations: 8_000) { StoreFails = storeFails }.Run();

        Verdict.None([.. result.Failures, .. result.Gaps]);
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    [InlineData(Provider.MySql)]
    public void Undeclared_triggers_and_cascades_break_no_guarantee_unless_the_catalog_is_off(Provider provider)
    {
        var check = new HistoryCheck(provider, CacheStrategy.ReadWrite, Seed: 1, Operations: 8_000) { HasUndeclaredRules = true };

        var result = check.Run();
        var blind = (check with { ReadsCatalog = false, StopsAtViolation = true }).Run();

        Verdict.None([.. result.Failures, .. result.Gaps]);
        Assert.NotEqual(0, blind.Tally.Violations);
    }

    [Fact]
    public void No_read_breaks_a_guarantee_with_the_disk_tier_on()
    {
        var result = new HistoryCheck(Provider.Sqlite, CacheStrategy.Transactional, Seed: 1, Operations: 8_000) { HasDiskTier = true }.Run();

        Verdict.None([.. result.Failures, .. result.Gaps]);
    }

    [Fact]
    public void A_run_that_starts_with_misses_goes_on_until_most_of_its_reads_are_hits()
    {
        var check = new HistoryCheck(Provider.Sqlite, CacheStrategy.ReadWrite, Seed: 1, Operations: 1_000);
        var start = new Tally().Copy();
        start.Reads[0] = 10_000;
        var tally = Tally.Sum([start]);
        Assert.Contains("Only 0 of 10000 reads were hits.", check.Gaps(tally, diskHits: 0));

        var result = check.Run(tally);

        Verdict.None([.. result.Failures, .. result.Gaps]);
    }
}
