namespace Bullpen.Coherence;

/// <summary>A write or an eviction, in terms that another process understands.</summary>
/// <param name="Cells">The names of the cells written.</param>
/// <param name="Keyed">The tables whose row and group cells are among them.</param>
/// <param name="EvictedIn">For an eviction in every database, the seeds of those that the cells cover.</param>
internal sealed record Invalidation(ulong[] Cells, KeyedTable[] Keyed, ulong[]? EvictedIn = null)
{
    /// <summary>The most <see cref="Items"/>. It bounds a message.</summary>
    public const int MaxItems = 2048;

    public static readonly Invalidation Everything = new([Stamps.Everything], []);

    /// <summary>
    /// The key cells again, with their tags and aspects, and those that only narrow proofs need.
    /// <see cref="Cells"/> is right without them.
    /// </summary>
    public CellWrite[] Details { get; init; } = [];

    /// <summary>The <see cref="TableCells.ExplainedMark"/> of each table whose writes the cells and details explain in full.</summary>
    public ulong[] Explained { get; init; } = [];

    /// <summary>Who wrote which cell, as <see cref="LabelWords"/>. Only statistics use them.</summary>
    public ulong[] Labels { get; init; } = [];

    public int Items => Cells.Length + Keyed.Length + (EvictedIn?.Length ?? 0) + Details.Length + Explained.Length + Labels.Length;
}

/// <summary>A table's seed, and the <see cref="TableKeys.Signature"/> of the keys that its rows were addressed by.</summary>
internal readonly record struct KeyedTable(ulong Seed, ulong Keys);
