namespace Bullpen.Coherence;

/// <summary>How one model addresses a table's rows: by primary key, and in groups by each foreign key.</summary>
internal sealed class TableKeys(string[] primaryKey, string[][] foreignKeys, IReadOnlyDictionary<string, KeyFamily>? families = null)
{
    /// <summary>Matches no model's keys, so that whoever is given it falls back on wider cells.</summary>
    public static readonly TableKeys Unmatched = new([], [[""]]);

    private readonly IReadOnlyDictionary<string, KeyFamily>? _families = families;

    public string[] PrimaryKey { get; } = primaryKey;

    public string[][] ForeignKeys { get; } = foreignKeys;

    public RowGroup PrimaryKeyGroup => field ??= new RowGroup(this, PrimaryKey);

    public RowGroup[] ForeignKeyGroups => field ??= Array.ConvertAll(ForeignKeys, columns => new RowGroup(this, columns));

    /// <summary>Set as the model is read. Null if the table's writes cannot be explained.</summary>
    public RowScheme? Scheme { get; set; }

    /// <summary>Equal, in any process, for keys that give a row or a group the same cell.</summary>
    public ulong Signature => KeyHash.OfName(string.Join(';', ForeignKeys.Prepend(PrimaryKey).Select(
        key => string.Join(',', key.Select(column => $"{column.ToUpperInvariant()}:{FamilyOf(column)}")))));

    public static bool SameColumns(string[] left, string[] right) => left.AsSpan().SequenceEqual(right, StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether another model's values for these keys hash as this one's do.</summary>
    public bool HashesLike(TableKeys other) => this == other || ForeignKeys.Append(PrimaryKey).SelectMany(key => key).All(column =>
        FamilyOf(column) is not { } own || other.FamilyOf(column) is not { } theirs || own == theirs);

    public bool HasPrimaryKey(string[] columns) => columns.Length > 0 && SameColumns(PrimaryKey, columns);

    public int IndexOfForeignKey(string[] columns) => Array.FindIndex(ForeignKeys, key => SameColumns(key, columns));

    private KeyFamily? FamilyOf(string column) => _families is not null && _families.TryGetValue(column, out var family) ? family : null;
}
