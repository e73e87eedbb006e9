namespace Bullpen.Storage;

/// <summary>One statement's rows: their number, then for each a bit per column that has a value, and those values.</summary>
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
                if (column.Codec is null || !RowLayout.HasValue(row, ordinal))
                {
                    continue;
                }

                if (column.Codec.Format is not { } format)
                {
                    return false;
                }

                var isWritten = column.PackedType is null
                    ? format.TryWriteObject(writer, rows.References[(i * layout.References) + column.Reference])
                    : format.TryWritePacked(writer, row[column.Offset..]);
                if (!isWritten)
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
        bytes = (long)count * layout.RowBytes;
        if (bytes > maxBytes)
        {
            throw new InvalidDataException("The rows are more than a result may hold.");
        }

        var references = count * layout.References;
        var rows = new RowSet(new byte[count * layout.Stride], references > 0 ? new object?[references] : []);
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
                    var value = format.ReadObject(reader);
                    rows.References[(i * layout.References) + column.Reference] = value;
                    bytes += ValueCopier.Weigh(value);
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
