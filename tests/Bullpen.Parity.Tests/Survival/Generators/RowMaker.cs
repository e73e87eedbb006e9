using Bullpen.Parity.Tests.Survival.Model;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Parity.Tests.Survival.Generators;

/// <summary>Makes rows that the database will mostly accept.</summary>
/// <param name="dice">Chooses.</param>
/// <param name="existing">The rows of a table, in the order of their keys.</param>
/// <param name="mayDangle">Whether a foreign key may lead nowhere.</param>
internal sealed class RowMaker(Dice dice, Func<Table, IReadOnlyList<object>> existing, bool mayDangle)
{
    /// <summary>The rows that a scenario starts with.</summary>
    public static List<object> FirstRows(Dice dice, bool mayDangle)
    {
        var rows = new List<object>();
        var maker = new RowMaker(dice, table => [.. rows.Where(table.Type.IsInstanceOfType)], mayDangle);
        foreach (var table in Table.All.Where(table => table.Root == table))
        {
            for (var number = 1; number <= Dice.Rows; number++)
            {
                // A blurb lies in its owner's row, so it cannot dangle.
                if (maker.New(dice.From(table.Concrete), number) is { } row and not Blurb { Id: Dice.Absent })
                {
                    rows.Add(row);
                }
            }
        }

        return rows;
    }

    public static string Describe(object row) => $"{row.GetType().Name} {{ {Describe(row, Table.Of(row.GetType()).Columns)} }}";

    public static string Describe(object row, Column[] columns) =>
        string.Join(", ", columns.Select(column => $"{column} = {column.Get(row) ?? "null"}"));

    /// <summary>A row whose keys no other has, or null if none was found.</summary>
    /// <param name="table">A concrete type.</param>
    /// <param name="number">Its key, if that is a single column of its own.</param>
    public object New(Table table, int? number = null)
    {
        var others = existing(table.Root);
        for (var tries = 0; tries < 20; tries++)
        {
            var row = Invent(table);
            if (number is not null && table.Key is [var key] && !key.Property.GetContainingForeignKeys().Any(table.ForeignKeys.Contains))
            {
                key.Set(row, key.ValueFor(number.Value, upperCase: false));
            }

            if (!others.Any(other => Collide(table.Root, row, other)))
            {
                return row;
            }
        }

        return null;
    }

    /// <summary>A row with the key of a real one. All else about it is made up, as in a stub.</summary>
    public object Like(object real)
    {
        var table = Table.Of(real.GetType());
        var row = Invent(table);

        // Another value of a unique index would mostly be taken.
        var kept = table.Columns.Where(column => column.Property.IsKey() || (column.Property.IsUniqueIndex() && !dice.OneIn(3)));
        foreach (var column in kept)
        {
            column.Set(row, Respelled(column, column.Get(real)));
        }

        return row;
    }

    /// <summary>Gives one column, or all of one foreign key, new values. Returns those columns.</summary>
    public Column[] Change(object row)
    {
        var table = Table.Of(row.GetType());
        var column = dice.From(table.Columns.Where(column => !column.Property.IsKey() && !column.IsComputed));
        if (table.ForeignKeys.FirstOrDefault(key => key.Properties.Contains(column.Property)) is { } foreignKey)
        {
            Point(row, foreignKey);
            return Table.ColumnsOf(foreignKey.Properties);
        }

        column.Set(row, dice.ValueOrNull(column));
        return [column];
    }

    private static bool Collide(Table table, object row, object other) => table.Entity.GetKeys().Select(key => key.Properties)
        .Concat(table.Entity.GetIndexes().Where(index => index.IsUnique).Select(index => index.Properties))
        .Any(unique => Table.ColumnsOf(unique).All(column =>
            column.Get(row) is { } value && string.Equals($"{value}", $"{column.Get(other)}", StringComparison.OrdinalIgnoreCase)));

    private object Invent(Table table)
    {
        var row = Activator.CreateInstance(table.Type);
        foreach (var column in table.Columns.Where(column => !column.IsComputed))
        {
            column.Set(row, dice.ValueOrNull(column));
        }

        Array.ForEach(table.ForeignKeys, key => Point(row, key));
        if (row is Card card)
        {
            card.Visits.AddRange(Enumerable.Range(1, dice.Between(0, 2)).Select(id => new Visit { Id = id, Day = dice.Between(1, 3) }));
        }

        return row;
    }

    // Most rows belong to the first few principals, so that those have several each.
    private void Point(object row, IForeignKey key)
    {
        var principals = existing(Table.Of(key.PrincipalEntityType));
        var principal = principals.Count == 0 ? null : dice.From(dice.OneIn(5) ? principals : principals.Take(3));
        var isNull = !key.IsRequired && (principal is null || dice.OneIn(5));
        var dangles = principal is null || ((mayDangle || !key.GetMappedConstraints().Any()) && dice.OneIn(5));
        foreach (var (column, target) in Table.ColumnsOf(key.Properties).Zip(Table.ColumnsOf(key.PrincipalKey.Properties)))
        {
            var value = dangles ? column.ValueFor(Dice.Absent, upperCase: false) : target.Get(principal);
            column.Set(row, isNull ? null : Respelled(column, value));
        }
    }

    private object Respelled(Column column, object value) =>
        column.IgnoresCase ? dice.From(((string)value).ToUpperInvariant(), ((string)value).ToLowerInvariant()) : value;
}
