namespace Bullpen.Coherence;

/// <summary>How one model addresses a table's rows: by primary key, and in groups by each foreign key.</summary>
internal sealed class TableKeys(string[] primaryKey, string[][] foreignKeys)
{
    public string[] PrimaryKey { get; } = primaryKey;

    public string[][] ForeignKeys { get; } = foreignKeys;

    public static bool SameColumns(string[] left, string[] right) => left.AsSpan().SequenceEqual(right, StringComparer.OrdinalIgnoreCase);

    public bool HasPrimaryKey(string[] columns) => columns.Length > 0 && SameColumns(PrimaryKey, columns);

    public int IndexOfForeignKey(string[] columns) => Array.FindIndex(ForeignKeys, key => SameColumns(key, columns));
}
