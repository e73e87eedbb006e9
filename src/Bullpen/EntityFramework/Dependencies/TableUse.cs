using Bullpen.EntityFramework.Model;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>How a query uses one table.</summary>
internal sealed class TableUse(TablePolicy policy)
{
    public TablePolicy Policy { get; } = policy;

    public int Occurrences { get; set; }

    /// <summary>Read with something the cache does not model, such as a temporal clause.</summary>
    public bool IsOpaque { get; set; }

    public HashSet<string> Columns { get; } = [];

    /// <summary>The columns that decide which rows come back, and in what order.</summary>
    public HashSet<string> FilterColumns { get; } = [];
}
