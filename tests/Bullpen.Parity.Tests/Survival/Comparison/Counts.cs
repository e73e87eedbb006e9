namespace Bullpen.Parity.Tests.Survival.Comparison;

/// <summary>Shows whether a run proved anything.</summary>
internal sealed record Counts
{
    public int Queries { get; set; }

    /// <summary>Those that plain EF cannot run on this database, and which are then left out.</summary>
    public int RefusedQueries { get; set; }

    public int Writes { get; set; }

    public int FailedWrites { get; set; }

    /// <summary>Reads after a write that had changed their answer, so that a stale entry would have shown.</summary>
    public int Changed { get; set; }

    public int Unchanged { get; set; }

    /// <summary>Those of the unchanged that sent no statement.</summary>
    public int Hits { get; set; }
}
