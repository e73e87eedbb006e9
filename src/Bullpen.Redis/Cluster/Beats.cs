using System.Buffers.Binary;
using Bullpen.Redis.Membership;

namespace Bullpen.Redis.Cluster;

/// <summary>
/// Dates another node's read by this node's clock. A filler that had read my beat before it queried
/// did so after I sent that beat, so its entry is as good as a fill of mine stamped at that moment.
/// </summary>
internal sealed class Beats(long self)
{
    /// <summary>Over four hours of beats. An older entry misses, and is loaded again.</summary>
    public const int Remembered = 1 << 15;

    private const int PairBytes = 2 * sizeof(long);

    private readonly (ulong Stamp, long At)[] _sent = new (ulong, long)[Remembered];
    private readonly Lock _gate = new();
    private volatile byte[] _lastRead = [];
    private long _last;

    /// <summary>Each node's id and beat as last read. A filler takes it before it queries, and stores it with the entry.</summary>
    public byte[] LastRead => _lastRead;

    /// <summary>Returns the next beat. Call it before the row is written.</summary>
    public long Next(ulong stamp, long now)
    {
        lock (_gate)
        {
            _last++;
            _sent[_last % Remembered] = (stamp, now);
            return _last;
        }
    }

    public void Read(IReadOnlyList<NodeRow> rows)
    {
        var pairs = new byte[rows.Count * PairBytes];
        for (var i = 0; i < rows.Count; i++)
        {
            BinaryPrimitives.WriteInt64LittleEndian(pairs.AsSpan(i * PairBytes), rows[i].Id);
            BinaryPrimitives.WriteInt64LittleEndian(pairs.AsSpan((i * PairBytes) + sizeof(long)), rows[i].Beat);
        }

        _lastRead = pairs;
    }

    /// <summary>
    /// The stamp and time at which this node sent its beat among a filler's <see cref="LastRead"/>. Null if there is none.
    /// </summary>
    public (ulong Stamp, long At)? Date(ReadOnlySpan<byte> pairs)
    {
        for (; pairs.Length >= PairBytes; pairs = pairs[PairBytes..])
        {
            if (BinaryPrimitives.ReadInt64LittleEndian(pairs) == self)
            {
                var beat = BinaryPrimitives.ReadInt64LittleEndian(pairs[sizeof(long)..]);
                lock (_gate)
                {
                    return beat > 0 && beat <= _last && _last - beat < Remembered ? _sent[beat % Remembered] : null;
                }
            }
        }

        return null;
    }
}
