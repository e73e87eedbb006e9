namespace Bullpen.Benchmarks;

/// <summary>The median of several rounds, and the range in which the middle half of them lay.</summary>
internal readonly record struct Figure(double Median, double Low, double High)
{
    public string Spread => Low == High ? "" : $"{Report.Number(Low)} to {Report.Number(High)}";

    /// <summary>For a count, which does not vary.</summary>
    public static implicit operator Figure(double value) => new(value, value, value);

    public static Figure Of(IEnumerable<double> rounds)
    {
        var sorted = rounds.Order().ToList();
        return new(sorted[sorted.Count / 2], sorted[sorted.Count / 4], sorted[3 * sorted.Count / 4]);
    }

    public override string ToString() => Low == High ? Report.Number(Median) : $"{Report.Number(Median)} ({Spread})";
}
