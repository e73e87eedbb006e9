namespace Bullpen.Proofs.Tests;

public class WatchCheckTests
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public void No_read_misses_a_write_from_outside_for_a_second(Provider provider)
    {
        var result = new WatchCheck(provider, Seed: 1, Operations: 3_000).Run();

        Verdict.None([.. result.Failures, .. result.Gaps]);
    }

    [Fact]
    public void The_check_fails_without_the_watcher()
    {
        var result = new WatchCheck(Provider.Sqlite, Seed: 1, Operations: 3_000) { IsWatching = false }.Run();

        Assert.Contains(result.Tally.FirstViolations, violation => violation.Reason.Contains("(Watched: ", StringComparison.Ordinal));
    }
}
