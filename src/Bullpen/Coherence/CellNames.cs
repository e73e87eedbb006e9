using System.Collections.Concurrent;

namespace Bullpen.Coherence;

/// <summary>
/// Gives each database, table, column and region a cell of its own, and each cell a name that means
/// the same in every process. Once the cells are taken, further names share an overflow zone by hash.
/// Every other cell has the same number everywhere, and that number is its name.
/// </summary>
internal sealed class CellNames(Stamps stamps)
{
    public const int OwnCells = 1 << 17;
    public const int OverflowCells = 1 << 14;

    private const ulong Hashed = 1UL << 63;

    private readonly ConcurrentDictionary<ulong, int> _cells = new();
    private readonly List<ulong> _names = [Stamps.Everything];
    private readonly Lock _gate = new();

    public static bool IsOverflow(ulong name) => name is >= OwnCells and < OwnCells + OverflowCells;

    /// <summary>The name of one aspect, such as a column, of whatever has this seed.</summary>
    public static ulong Of(ulong seed, string aspect) => ((seed * 0x9E3779B97F4A7C15) + KeyHash.OfName(aspect.ToUpperInvariant())) | Hashed;

    public int CellFor(ulong seed, string aspect) => CellFor(Of(seed, aspect));

    public ulong NameOf(int cell)
    {
        if (cell >= OwnCells)
        {
            return (ulong)Stamps.NumberOf(cell);
        }

        lock (_gate)
        {
            return _names[cell];
        }
    }

    /// <summary>
    /// The cells here that another process's name stands for. Enumerate it while writing them: an
    /// overflow cell comes first, so that a cell made meanwhile either inherits its time or follows.
    /// </summary>
    public IEnumerable<int> CellsFor(ulong name) =>
        CellsWithoutShadowsFor(name)
            .SelectMany(IEnumerable<int> (cell) => cell < OwnCells + OverflowCells ? [cell, Stamps.ShadowOf(cell)] : [cell]);

    /// <summary>As <see cref="CellsFor"/>, for a write whose details are known.</summary>
    public IEnumerable<int> CellsWithoutShadowsFor(ulong name)
    {
        yield return FirstCellFor(name);
        if (IsOverflow(name))
        {
            foreach (var cell in OwnCellsOverflowingTo((int)name))
            {
                yield return cell;
            }
        }
    }

    private int FirstCellFor(ulong name) => name switch
    {
        >= Hashed => CellFor(name),
        >= OwnCells and < Stamps.Count => (int)name,
        _ => Stamps.Everything,
    };

    private static int OverflowOf(ulong name) => OwnCells + (int)((name >> 20) % OverflowCells);

    private int CellFor(ulong name)
    {
        if (_cells.TryGetValue(name, out var cell))
        {
            return cell;
        }

        lock (_gate)
        {
            if (_cells.TryGetValue(name, out cell) || _names.Count == OwnCells)
            {
                return cell == Stamps.Everything ? OverflowOf(name) : cell;
            }

            // A process that has run out of cells may have written this name already.
            cell = _names.Count;
            _names.Add(name);
            var writtenAt = stamps.WrittenAt(OverflowOf(name));
            stamps.MarkWritten(cell, writtenAt, unlock: false);
            stamps.MarkWritten(Stamps.ShadowOf(cell), writtenAt, unlock: false);
            return _cells[name] = cell;
        }
    }

    private int[] OwnCellsOverflowingTo(int overflow)
    {
        lock (_gate)
        {
            return [.. Enumerable.Range(1, _names.Count - 1).Where(cell => OverflowOf(_names[cell]) == overflow)];
        }
    }
}
