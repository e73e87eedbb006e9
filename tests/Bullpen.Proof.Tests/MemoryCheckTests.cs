using Bullpen.Proofs.Memory;

namespace Bullpen.Proofs.Tests;

public class MemoryCheckTests
{
    private const long Mebibyte = 1024 * 1024;

    [Theory]
    [InlineData(0, 0, true)]
    [InlineData(200_000, 0, false)]
    [InlineData(0, 1, false)]
    public void A_sawtooth_is_level_but_a_leak_or_a_lock_fails(long leakPerSlice, int locksLeft, bool passes)
    {
        long[] heap = [.. Enumerable.Range(0, 20).Select(slice => (20 * Mebibyte) + (slice % 3 * Mebibyte / 16) + (slice * leakPerSlice))];

        var result = new MemoryResult(new DistinctKeys(1000, seed: 1), Provider.Sqlite, heap, locksLeft, TimeSpan.Zero);

        Assert.Equal(passes, !result.Failures.Any());
    }
}
