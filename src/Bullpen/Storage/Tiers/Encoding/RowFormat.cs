namespace Bullpen.Storage;

/// <summary>One statement's rows: their number, then for each a bit per column that holds a value, and those values.</summary>
internal static class RowFormat
{
    /// <summary>False if a value has no format.</summary>
    public static bool TryWrite(BinaryWriter writer, RowLayout layout, RowSet rows)
    {
        var count = rows.Bytes.Length / layout.Stride;
        writer.Write7BitEncodedInt(count);
        for (var i = 0; i < count; i++)
        {
            var row = rows.Bytes.AsSpan(i * layout.Stride, layout.Stride);
            writer.Write(row[..layout.MaskBytes]);
            for (var ordinal = 0; ordinal < layout.Columns.Length; ordinal++)
            {
                ref readonly var column = ref layout.Columns[ordinal];
                if (column.Codec is { Format: var format } && RowLayout.HasValue(row, ordinal)
                    && (column.PackedType is null
                        ? format?.TryWriteObject(writer, rows.References[(i * layout.References) + column.Reference])
                        : format?.TryWritePacked(writer, row[column.Offset..])) != true)
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <param name="reader">Stands before the rows.</param>
    /// <param name="layout">The reader's own.</param>
    /// <param name="maxBytes">What the rows may take in memory. It is checked before they are made.</param>
    /// <param name="bytes">The estimate that <see cref="RowWriter"/> gave for them.</param>
    public static RowSet Read(BinaryReader reader, RowLayout layout, long maxBytes, out long bytes)
    {
        var count = reader.ReadCount();
        if ((bytes = (long)count * layout.RowBytes) > maxBytes)
        {
            throw new InvalidDataException("The rows are more than a result may hold.");
        }

        var rows = new RowSet(new byte[count * layout.Stride], count * layout.References is > 0 and var slots ? new object?[slots] : []);
        for (var i = 0; i < count; i++)
        {
            var row = rows.Bytes.AsSpan(i * layout.Stride, layout.Stride);
            reader.BaseStream.ReadExactly(row[..layout.MaskBytes]);
            for (var ordinal = 0; ordinal < layout.Columns.Length; ordinal++)
            {
                ref readonly var column = ref layout.Columns[ordinal];
                if (column.Codec is null || !RowLayout.HasValue(row, ordinal))
                {
                    continue;
                }

                var format = column.Codec.Format ?? throw new InvalidDataException("A column without a format holds a value.");
                if (column.PackedType is null)
                {
                    bytes += ValueCopier.Weigh(rows.References[(i * layout.References) + column.Reference] = format.ReadObject(reader));
                }
                else
                {
                    format.ReadPacked(reader, row[column.Offset..]);
                }
            }
        }

        return rows;
    }
}
