namespace Bullpen.Coherence;

/// <summary>What an operator is told of a write. It holds names, and never a key or a value.</summary>
internal readonly record struct WriteLabel(WriteKind Kind, string? Table, string[] Columns, string? Statement = null)
{
    public bool Equals(WriteLabel other) =>
        Kind == other.Kind && Table == other.Table && Statement == other.Statement && Columns.AsSpan().SequenceEqual(other.Columns);

    // Each saved row looks its label up, so the columns count by their lengths alone.
    public override int GetHashCode()
    {
        var shape = (int)Kind;
        foreach (var column in Columns)
        {
            shape = (shape * 31) + column.Length;
        }

        return HashCode.Combine(shape, Table, Statement);
    }
}

/// <summary>Who last wrote a cell: the numbers that <see cref="WriteLabels"/> gave a label and a node. Node zero is this one.</summary>
internal readonly record struct Writer(int Bits)
{
    public const int Labels = 1 << LabelBits;
    public const int Nodes = 1 << (Width - LabelBits);

    /// <summary>How many bits it takes.</summary>
    public const int Width = 21;

    public static readonly Writer Eviction = new(Labels - 1);
    public static readonly Writer NodeLeft = new(Labels - 2);

    private const int LabelBits = 13;

    public int Label => Bits & (Labels - 1);

    public int Node => Bits >> LabelBits;

    /// <summary>What a miss that it caused is counted as.</summary>
    public MissCause Cause
    {
        get
        {
            if (Label == Eviction.Label)
            {
                return MissCause.Evicted;
            }

            return Label == NodeLeft.Label ? MissCause.NodeLeft : MissCause.Invalidated;
        }
    }

    /// <summary>A write of which only the kind is known.</summary>
    public static Writer Of(WriteKind kind) => new((int)kind);

    public Writer On(int node) => new(Label | (node << LabelBits));
}

/// <summary>Why an entry is not served, and for an invalidation by whom.</summary>
internal readonly record struct Blame(MissCause Cause, Writer Writer = default);
