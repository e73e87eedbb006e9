using System.Reflection;

namespace Bullpen.Storage;

/// <summary>
/// How the rows of one statement are stored. A row's bytes start with a bit for each column that
/// has a value. Plain structs follow, and anything else has a slot among the references.
/// </summary>
internal sealed class RowLayout
{
    private readonly (MethodInfo? Getter, bool IsNullable)[] _reads;

    public RowLayout((MethodInfo? Getter, bool IsNullable)[] columns)
    {
        _reads = columns;

        // Never zero, since the number of rows is kept as the length of their bytes.
        MaskBytes = Math.Max(1, (columns.Length + 7) / 8);
        Stride = MaskBytes;
        Columns = new ColumnSlot[columns.Length];
        for (var ordinal = 0; ordinal < columns.Length; ordinal++)
        {
            var codec = columns[ordinal].Getter is { } getter ? ColumnCodec.For(getter) : null;
            var reference = -1;
            if (codec is { PackedType: null })
            {
                reference = References;
                References++;
            }

            Columns[ordinal] = new ColumnSlot(codec, codec?.PackedType, columns[ordinal].IsNullable, Stride, reference);
            Stride += codec?.PackedSize ?? 0;
        }

        Signature = string.Join(',', Columns.Select(column => column.Codec?.Type.ToString() ?? (column.IsNullable ? "?" : "-")));
    }

    public ColumnSlot[] Columns { get; }

    public int Stride { get; }

    public int MaskBytes { get; }

    public int References { get; }

    /// <summary>What a row takes in memory, beside the objects that it refers to.</summary>
    public int RowBytes => Stride + (8 * References);

    /// <summary>Equal for layouts that can read each other's rows.</summary>
    public string Signature { get; }

    /// <summary>This layout with further columns, any of which may be null, from an ordinal past its own.</summary>
    public RowLayout With(int first, MethodInfo[] getters) => getters.Length == 0
        ? this
        : new([.. _reads, .. new (MethodInfo?, bool)[first - _reads.Length], .. getters.Select(getter => (getter, true))]);

    public static bool HasValue(ReadOnlySpan<byte> row, int ordinal) => (row[ordinal >> 3] & (1 << (ordinal & 7))) != 0;
}

/// <param name="Codec">Null if the value is never read.</param>
/// <param name="PackedType">The column's type, if its values lie in the bytes.</param>
/// <param name="IsNullable">Whether the shaper asks for null before it reads.</param>
/// <param name="Offset">Where its bytes start in a row.</param>
/// <param name="Reference">Its slot among a row's references, or -1.</param>
internal readonly record struct ColumnSlot(ColumnCodec? Codec, Type? PackedType, bool IsNullable, int Offset, int Reference)
{
    public bool IsRead => Codec is not null || IsNullable;
}

/// <summary>Rows in a <see cref="RowLayout"/>. Never changed, and never handed to a caller.</summary>
internal readonly record struct RowSet(byte[] Bytes, object?[] References)
{
    public bool IsEmpty => Bytes.Length == 0;
}
