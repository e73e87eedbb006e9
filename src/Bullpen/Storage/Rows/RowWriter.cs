using System.Data.Common;

namespace Bullpen.Storage;

/// <summary>Copies rows out of a data reader.</summary>
internal sealed class RowWriter(RowLayout layout)
{
    private byte[] _bytes = [];
    private object?[] _references = [];
    private long _referencedBytes;

    public int Count { get; private set; }

    /// <summary>The rows so far, with the room for more after them.</summary>
    public RowSet Untrimmed => new(_bytes, _references);

    public long EstimatedBytes => ((long)Count * layout.RowBytes) + _referencedBytes;

    /// <summary>
    /// Adds the reader's current row. False if a value cannot be copied, or if reading it fails or
    /// would: the caller then lets EF read the row itself, and so meet its own error or none.
    /// </summary>
    public bool TryAdd(DbDataReader source, int[]? sourceOrdinals)
    {
        if ((Count + 1) * layout.Stride > _bytes.Length)
        {
            Resize(Count == 0 ? 1 : Math.Max(16, 2 * Count));
        }

        try
        {
            for (var ordinal = 0; ordinal < layout.Columns.Length; ordinal++)
            {
                if (layout.Columns[ordinal].IsRead && !TryCopy(ordinal, source, sourceOrdinals?[ordinal] ?? ordinal))
                {
                    return false;
                }
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            return false;
        }

        Count++;
        return true;
    }

    public RowSet ToRows()
    {
        Resize(Count);
        return new RowSet(_bytes, _references);
    }

    private bool TryCopy(int position, DbDataReader source, int ordinal)
    {
        ref readonly var column = ref layout.Columns[position];

        // Only where the shaper asks: EF's buffering reader keeps no answer for the other columns.
        if (column.IsNullable && source.IsDBNull(ordinal))
        {
            return true;
        }

        var row = _bytes.AsSpan(Count * layout.Stride);
        row[position >> 3] |= (byte)(1 << (position & 7));
        if (column.PackedType is not null)
        {
            column.Codec!.Pack(source, ordinal, row[column.Offset..]);
        }
        else if (column.Codec is not null)
        {
            var value = column.Codec.Read(source, ordinal);
            var slot = (Count * layout.References) + column.Reference;
            if (!ValueCopier.TryCopy(value, out _references[slot], out var bytes))
            {
                return false;
            }

            _referencedBytes += bytes;
        }

        return true;
    }

    private void Resize(int rows)
    {
        Array.Resize(ref _bytes, rows * layout.Stride);
        Array.Resize(ref _references, rows * layout.References);
    }
}
