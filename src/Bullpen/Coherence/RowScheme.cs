namespace Bullpen.Coherence;

/// <summary>
/// The terms in which one model explains its writes to a table: the groups that a row belongs to, and a bit for each column.
/// Only a reader with an equal scheme can rely on such an explanation.
/// </summary>
internal sealed class RowScheme
{
    private const int ColumnBits = 31;

    private readonly Dictionary<string, uint> _aspects = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, RowGroup> _moves = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="keys">The table's primary and foreign keys.</param>
    /// <param name="columns">All of its columns.</param>
    /// <param name="groups">Its groups.</param>
    /// <param name="rest">Whatever else readers and writers must agree on.</param>
    public RowScheme(TableKeys keys, IEnumerable<string> columns, RowGroup[] groups, string rest)
    {
        Groups = groups;
        foreach (var column in columns.Order(StringComparer.OrdinalIgnoreCase))
        {
            _aspects.TryAdd(column, 2u << (_aspects.Count % ColumnBits));
        }

        foreach (var column in groups.SelectMany(group => group.Columns).Except(keys.PrimaryKey))
        {
            _moves[column] = Array.Find(groups, group => group.Columns is [var only] && only == column) ?? new RowGroup(keys, [column]);
        }

        Signature = KeyHash.OfName(
            $"{keys.Signature};{string.Join(',', _aspects.Keys)};{string.Join(';', groups.Select(group => group.Name))};{rest}");
    }

    public IEnumerable<string> Columns => _aspects.Keys;

    public RowGroup[] Groups { get; }

    /// <summary>Equal, in any process, for equal schemes.</summary>
    public ulong Signature { get; }

    public uint AspectsOf(IEnumerable<string> columns) =>
        columns.Aggregate(0u, (aspects, column) => aspects | _aspects.GetValueOrDefault(column, ~Aspects.Existence));

    /// <summary>
    /// The group in which an update tells of a column's new value. It has that column alone, since an update does not show the
    /// others. Null if the column is in no group, or cannot change.
    /// </summary>
    public RowGroup? MovesOf(string column) => _moves.GetValueOrDefault(column);
}

/// <summary>Columns by whose values rows are grouped: the primary key, a foreign key, or the leading columns of an index.</summary>
internal sealed class RowGroup
{
    public RowGroup(TableKeys keys, string[] columns, bool isUnique = false)
    {
        Columns = columns;
        IsPrimaryKey = keys.HasPrimaryKey(columns);
        IsUnique = isUnique || IsPrimaryKey;
        ForeignKey = keys.IndexOfForeignKey(columns);
        Name = string.Join(',', columns);
        Seed = KeyHash.OfName(Name);
    }

    public string[] Columns { get; }

    public bool IsPrimaryKey { get; }

    public bool IsUnique { get; }

    /// <summary>Its place among the table's foreign keys, or -1.</summary>
    public int ForeignKey { get; }

    public string Name { get; }

    public ulong Seed { get; }

    /// <summary>Null where no hash is safe.</summary>
    public ulong? Hash(ReadOnlySpan<object?> providerValues)
    {
        // Keys hash as they do for look-ups, whose cells they share. Elsewhere dates can be told apart.
        if (IsPrimaryKey || ForeignKey >= 0)
        {
            return KeyHash.Of(providerValues);
        }

        return KeyHash.Of(Array.ConvertAll(providerValues.ToArray(), value => value is DateOnly date ? date.DayNumber : value));
    }
}

/// <summary>What a write shows of a row's values in one group.</summary>
/// <param name="Hash">Null if it does not show them, or no hash of them is safe.</param>
/// <param name="IsNull">One of them is null, so the row is in no group that a reader can ask for.</param>
internal readonly record struct GroupValue(ulong? Hash, bool IsNull = false);
