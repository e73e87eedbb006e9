namespace Bullpen.Benchmarks.Model;

/// <summary>Keys from 1, with exponent 0.99 as in YCSB, and popularity unrelated to their order.</summary>
internal sealed class Zipf
{
    private readonly Random _random;
    private readonly int[] _ids;
    private readonly double[] _cumulative;

    public Zipf(int keys, int seed)
    {
        _random = new Random(seed);
        _ids = [.. Enumerable.Range(1, keys)];
        _random.Shuffle(_ids);
        var sum = 0.0;
        _cumulative = [.. Enumerable.Range(1, keys).Select(rank => sum += Math.Pow(rank, -0.99))];
    }

    public int Next()
    {
        var found = Array.BinarySearch(_cumulative, _random.NextDouble() * _cumulative[^1]);
        return _ids[found < 0 ? ~found : found];
    }

    public IEnumerable<int> Take(int count) => Enumerable.Range(0, count).Select(_ => Next());
}
