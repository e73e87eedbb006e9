using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Operations;

public sealed class UnusedLabelTests
{
    [Fact]
    public void A_label_that_no_query_has_used_is_logged_and_the_other_names_are_invalidated()
    {
        using var bank = new WatchedBank();
        bank.Read(First);
        Assert.Equal(("old", true), bank.Read(First));

        bank.Cache.InvalidateTables("report", "Account");

        Assert.Contains("given report,", Assert.Single(bank.Log.Take(), line => line.StartsWith("Warning", StringComparison.Ordinal)), StringComparison.Ordinal);
        Assert.Equal(("old", false), bank.Read(First));
    }
}
