namespace Bullpen.Parity.Tests.Comparison;

/// <summary>Counts that show whether a run proved anything.</summary>
internal sealed record Figures
{
    public int Reads { get; private set; }

    public int ReadsThatThrew { get; private set; }

    /// <summary>Reads for which plain EF Core sent SQL.</summary>
    public int DatabaseReads { get; private set; }

    /// <summary>Those of them whose second cached run sent none.</summary>
    public int Hits { get; private set; }

    /// <summary>Reads whose right answer a write had just changed, so that a stale entry would have shown.</summary>
    public int ChangedAnswers { get; private set; }

    public int Writes { get; private set; }

    public int WritesThatThrew { get; private set; }

    public void CountRead(bool threw, bool readsDatabase, bool missed, bool changed)
    {
        Reads++;
        ReadsThatThrew += threw ? 1 : 0;
        DatabaseReads += readsDatabase ? 1 : 0;
        Hits += readsDatabase && !missed ? 1 : 0;
        ChangedAnswers += changed ? 1 : 0;
    }

    public void CountWrite(bool threw)
    {
        Writes++;
        WritesThatThrew += threw ? 1 : 0;
    }
}
