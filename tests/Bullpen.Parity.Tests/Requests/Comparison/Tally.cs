namespace Bullpen.Parity.Tests.Requests.Comparison;

/// <summary>Counts that show whether a run proved anything.</summary>
internal sealed class Tally
{
    private const int FewestRepeats = 10;

    private readonly List<Outcome> _repeats = [];
    private int _outcomes;
    private int _exceptions;

    public void Count(Outcome plain, Outcome cached)
    {
        _outcomes++;
        _exceptions += plain.Threw ? 1 : 0;
        if (plain.Share is not null && plain.SentSql)
        {
            _repeats.Add(cached);
        }
    }

    /// <summary>A cache that never hits, or a generator whose operations mostly throw, would pass the comparison.</summary>
    public void AssertCacheTookPart(params IEnumerable<string> shares)
    {
        Assert.True(_exceptions < _outcomes / 5, $"Too many operations threw. {this}");
        foreach (var share in shares)
        {
            var repeats = _repeats.FindAll(repeat => repeat.Share == share);
            Assert.True(repeats.Count >= FewestRepeats, $"Too few {share}. {this}");
            Assert.True(Hits(repeats) >= repeats.Count / 2, $"Too few hits among {share}. {this}");
        }
    }

    public override string ToString()
    {
        var shares = _repeats.GroupBy(repeat => repeat.Share).Select(share => $"{Hits(share)} of {share.Count()} {share.Key} hit");
        return $"{_outcomes} outcomes compared, {_exceptions} of them exceptions; {string.Join("; ", shares)}.";
    }

    private static int Hits(IEnumerable<Outcome> outcomes) => outcomes.Count(outcome => !outcome.SentSql);
}
