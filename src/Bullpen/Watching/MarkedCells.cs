using Bullpen.Coherence;

namespace Bullpen.Watching;

/// <summary>The cells of one poll's changes, each with the first change that named it.</summary>
internal sealed class MarkedCells
{
    private readonly Dictionary<int, CellWrite> _cells = [];

    /// <summary>Whom a miss is to name for the cells that are added next.</summary>
    public Writer Writer { get; set; } = Writer.Of(WriteKind.Outside);

    public int Count => _cells.Count;

    public IEnumerable<CellWrite> Writes => _cells.Values;

    public void Add(int cell, uint aspects = Aspects.All) => _cells[cell] = _cells.TryGetValue(cell, out var known)
        ? known with { Aspects = known.Aspects | aspects }
        : new CellWrite(cell, aspects, Writer);

    public void UnionWith(IEnumerable<int> cells)
    {
        foreach (var cell in cells)
        {
            Add(cell);
        }
    }
}
