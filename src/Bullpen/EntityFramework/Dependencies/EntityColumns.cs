using System.Data.Common;
using Bullpen.EntityFramework.Model;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Where an entity lies in the rows of one of a query's statements.</summary>
internal sealed class EntityColumns(EntityPolicy policy, int statement, Dictionary<object, int> ordinals, RowLayout? layout)
{
    private readonly int[] _key = [.. policy.EntityType.FindPrimaryKey()?.Properties.Select(property => ordinals[property]) ?? []];

    public EntityPolicy Policy { get; } = policy;

    public IEntityType Type => Policy.EntityType;

    public int Statement { get; } = statement;

    public Dictionary<object, int> Ordinals { get; } = ordinals;

    /// <summary>How its statement's rows are stored. Null if they cannot be.</summary>
    public RowLayout? Layout { get; } = layout;

    /// <summary>The first column of its key, by which its row is traced to its table.</summary>
    public int KeyOrdinal => _key[0];

    /// <summary>The primary key as the database returned it. Null where an outer join found no row.</summary>
    public object?[]? ReadKey(RowReader row)
    {
        var key = new object?[_key.Length];
        for (var i = 0; i < key.Length; i++)
        {
            if ((key[i] = row.GetValue(_key[i])) is DBNull)
            {
                return null;
            }
        }

        return key;
    }

    /// <summary>Tells one entity's rows from the next one's, on the database's own reader. Null where an outer join found no row.</summary>
    public int? KeyHashAt(DbDataReader row, RowLayout layout)
    {
        var hash = default(HashCode);
        foreach (var ordinal in _key)
        {
            if (layout.Columns[ordinal].IsNullable && row.IsDBNull(ordinal))
            {
                return null;
            }

            hash.Add(layout.Columns[ordinal].Codec!.Read(row, ordinal));
        }

        return hash.ToHashCode();
    }

    public bool HasKeyIn(RowLayout layout) =>
        _key.Length > 0 && _key.All(ordinal => layout.Columns.ElementAtOrDefault(ordinal).Codec is not null);
}
