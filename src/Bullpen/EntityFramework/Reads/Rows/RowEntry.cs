using Bullpen.Regions;

namespace Bullpen.EntityFramework.Reads;

/// <summary>The rows that one execution read.</summary>
internal class RowEntry : CacheEntry
{
    /// <summary>What an entry takes besides its rows and key bytes.</summary>
    public const int Overhead = 200;

    public required RowSet Rows { get; init; }

    /// <summary>Null if that statement did not run.</summary>
    public virtual RowSet? RowsOf(int statement) => statement == 0 ? Rows : null;
}

/// <summary>The rows of every statement of a split query.</summary>
internal sealed class SplitRowEntry(RowSet?[] statements) : RowEntry
{
    public override RowSet? RowsOf(int statement) => statements[statement];
}
