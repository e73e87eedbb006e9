using Bullpen.Parity.Tests.Survival.Model;

namespace Bullpen.Parity.Tests.Survival.Generators;

/// <summary>Seeded choices. Values are few, and the same few for rows, queries and writes, so that a write often matters.</summary>
internal sealed class Dice(int seed)
{
    /// <summary>A table starts with the keys up to this.</summary>
    public const int Rows = 6;

    /// <summary>The first key that no row has: the one that rows dangle from, and the one that the database generates next.</summary>
    public const int Absent = Rows + 1;

    private readonly Random _random = new(seed);

    public int Seed() => _random.Next();

    public int Between(int least, int most) => _random.Next(least, most + 1);

    public bool OneIn(int times) => _random.Next(times) == 0;

    public T From<T>(params IEnumerable<T> choices) => choices.ElementAt(_random.Next(choices.Count()));

    /// <summary>Runs one of the choices. A weight of zero rules one out.</summary>
    public T Weighted<T>(params (int Weight, Func<T> Make)[] choices) =>
        From(choices.SelectMany(choice => Enumerable.Repeat(choice.Make, choice.Weight)))();

    public T[] Several<T>(int least, int most, Func<T> make) => [.. Enumerable.Range(0, Between(least, most)).Select(_ => make())];

    public object Value(Column column)
    {
        var property = column.Property;
        var isIdentity = property.IsKey() || property.IsUniqueIndex();
        var number = (isIdentity, property.IsForeignKey()) switch
        {
            (_, true) => From(1, 1, 2, 2, 3, 3, Absent),
            (true, _) => From(1, 1, 2, 2, 3, 3, 4, 5, 6, Absent, Absent, Absent + 1),
            _ => Between(1, 3),
        };
        return column.ValueFor(number, upperCase: OneIn(2));
    }

    public object ValueOrNull(Column column) => column.Property.IsNullable && OneIn(6) ? null : Value(column);
}
