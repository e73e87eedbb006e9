namespace Bullpen.Storage;

/// <summary>The rows that one statement read. Most entries are entities, so this class keeps nothing more.</summary>
internal class RowEntry(CacheKey key, Proof proof, long bytes, RowSet rows) : CacheEntry(key, proof, bytes)
{
    public RowSet Rows { get; } = rows;

    /// <summary>Null if that statement did not run.</summary>
    public virtual RowSet? RowsOf(int statement) => statement == 0 ? Rows : null;
}

/// <summary>The rows of a split query, of one with a time to live of its own, or of one that keeps its censuses for the tiers.</summary>
internal sealed class QueryEntry(CacheKey key, Proof proof, long bytes, RowSet?[] statements, TimeSpan? timeToLive, bool slides)
    : RowEntry(key, proof, bytes, statements[0]!.Value)
{
    /// <summary>How many statements a hit saves, which leaves out the censuses.</summary>
    public required int StatementCount { get; init; }

    public bool HasOwnTimeToLive => timeToLive is not null;

    public override RowSet? RowsOf(int statement) => statement < statements.Length ? statements[statement] : null;

    internal override long ExpiresAt(RegionLimits limits)
    {
        if (timeToLive is not { } own)
        {
            return base.ExpiresAt(limits);
        }

        var start = slides ? UsedAt : CreatedAt;
        return start + (long)own.TotalMilliseconds;
    }
}
