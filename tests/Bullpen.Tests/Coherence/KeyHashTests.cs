using Bullpen.Coherence;

namespace Bullpen.Tests.Coherence;

public class KeyHashTests
{
    [Fact]
    public void Keys_that_a_database_may_call_equal_hash_alike()
    {
        var guid = Guid.NewGuid();
        object[][] groups =
        [
            [5, 5L, (short)5, (byte)5, 5UL, 5.00m, "5", "005", DayOfWeek.Friday],
            [-5, -5L, -5m, "-5"],
            ["owl", "OWL", "Owl  ", "o-w-l"],
            [guid, guid.ToString("N"), guid.ToString("B").ToUpperInvariant()],
            [new byte[] { 1, 2 }, new byte[] { 1, 2, 0 }],
            [DateTime.UnixEpoch, DateTime.UnixEpoch.AddTicks(1)],
        ];

        Assert.All(groups, group => Assert.NotNull(Assert.Single(group.Select(key => KeyHash.Of([key])).Distinct())));
    }

    [Fact]
    public void Everyday_keys_hash_apart()
    {
        var keys = Enumerable.Range(1, 500).SelectMany(n => new object[][] { [n], [$"code{n}"], [n, 7] });

        Assert.Equal(1500, keys.Select(key => KeyHash.Of(key)).Distinct().Count());
    }

    [Fact]
    public void A_key_that_may_be_rounded_or_collated_onto_another_has_no_hash() =>
        Assert.All(new object[] { "stra\u00dfe", 1.5m, 1.0, 1f }, part => Assert.Null(KeyHash.Of([1, part])));
}
