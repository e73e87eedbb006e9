using System.Linq.Expressions;
using Bullpen.Parity.Tests.Survival.Model;

namespace Bullpen.Parity.Tests.Survival.Generators;

/// <summary>Conditions that hold a key or an index to known values (pins), and conditions that only look as if they did.</summary>
internal sealed class Conditions(Dice dice, Sources sources)
{
    /// <param name="rows">What it may refer to.</param>
    /// <param name="depth">How deep its subqueries may nest.</param>
    public Expression Any(Alias[] rows, int depth) => dice.Weighted(
        (10, () => Pin(rows)),
        (6, () => Expression.AndAlso(Pin(rows), Other(rows, depth))),
        (1, () => Expression.AndAlso(Expression.OrElse(Pin(rows), Other(rows, depth)), Pin(rows))),
        (1, () => Expression.OrElse(Expression.AndAlso(Pin(rows), Other(rows, depth)), Pin(rows))),
        (2, () => Expression.OrElse(Pin(rows), Other(rows, depth))),
        (1, () => Expression.Not(Expression.AndAlso(Pin(rows), Other(rows, depth)))),
        (2, () => Other(rows, depth)));

    public Expression Pin(Alias[] rows)
    {
        var row = dice.From(rows);
        var group = dice.From(row.Table.Groups);
        return Pin(row, dice.OneIn(4) ? [dice.From(group)] : group);
    }

    public Expression Pin(Alias row, Column[] columns) => columns.Select(column => Pin(row, column)).Aggregate(Expression.AndAlso);

    public Expression Other(Alias[] rows, int depth)
    {
        var row = dice.From(rows);
        var column = dice.From(row.Table.Columns);
        var references = row.Table.Navigations.Where(navigation => !navigation.IsCollection).ToList();
        var derived = row.Table.Concrete.Where(table => table != row.Table).ToList();
        return dice.Weighted(
            (4, () => OnNumber(rows)),
            (2, () => Pin(row, column)),
            (1, () => Expression.Not(Pin(row, column))),
            (1, () => IsNullOrNot(column.LiftedOf(row.Row))),
            (references.Count > 0 ? 1 : 0, () => IsNullOrNot(row.Follow(dice.From(references)).Row)),
            (references.Count > 0 && depth > 0 ? 3 : 0, () => Any([row.Follow(dice.From(references))], depth - 1)),
            (derived.Count > 0 ? 2 : 0, () => Expression.TypeIs(row.Row, dice.From(derived).Type)),
            (depth > 0 ? 5 : 0, () => OnSubquery(row, depth - 1)));
    }

    /// <summary>A column of whole numbers, as <c>int?</c>.</summary>
    public Expression Number(Alias[] rows)
    {
        var row = dice.From(rows);
        return dice.From(row.Table.Columns.Where(column => column.IsNumber)).LiftedOf(row.Row);
    }

    public Expression SmallNumber() => dice.OneIn(3)
        ? Expression.Constant(dice.Between(1, 3), typeof(int?))
        : Linq.Parameter(typeof(int?), () => dice.Between(1, 3));

    private Expression Pin(Alias row, Column column)
    {
        var value = column.Of(row.Row);
        Expression Parameter() => Linq.Parameter(column.Type, () => dice.ValueOrNull(column));
        Expression NullableParameter() => Linq.Parameter(column.Lifted, () => dice.OneIn(3) ? null : dice.Value(column));
        Expression Constant() => Expression.Constant(dice.ValueOrNull(column), column.Type);
        return dice.Weighted(
            (9, () => Expression.Equal(value, Parameter())),
            (1, () => Expression.Equal(Parameter(), value)),
            (1, () => Expression.Equal(column.LiftedOf(row.Row), NullableParameter())),
            (2, () => Expression.Equal(value, Constant())),
            (1, () => Expression.OrElse(Expression.Equal(value, Parameter()), Expression.Equal(value, Constant()))),
            (1, () => Expression.NewArrayInit(column.Type, Constant(), dice.OneIn(2) ? Constant() : Parameter()).Call("Contains", value)),
            (3, () => List(column).Call("Contains", value)));
    }

    // EF sends a list as one parameter for each value, unless it is told to inline it or to send it whole.
    private Expression List(Column column)
    {
        var list = Linq.Parameter(column.Type.MakeArrayType(), () =>
        {
            var values = dice.Several(dice.OneIn(6) ? 0 : 1, 3, () => dice.ValueOrNull(column));
            var typed = Array.CreateInstance(column.Type, values.Length);
            Array.Copy(values, typed, values.Length);
            return typed;
        });
        return dice.OneIn(4) ? Expression.Call(typeof(EF), dice.From(nameof(EF.Constant), nameof(EF.Parameter)), [list.Type], list) : list;
    }

    private Expression OnNumber(Alias[] rows) => dice.Weighted<Expression>(
        (5, () => Compare(Number(rows), SmallNumber())),
        (1, () => Compare(Number(rows), Number(rows))),
        (1, () => Expression.Equal(Number(rows), Number(rows))),
        (1, () => Expression.Equal(Expression.Add(Number(rows), Expression.Constant(1, typeof(int?))), SmallNumber())),
        (1, () => Expression.Equal(Expression.Coalesce(Number(rows), SmallNumber()), SmallNumber())),
        (1, () => Expression.Condition(Compare(Number(rows), SmallNumber()), Pin(rows), Pin(rows))),
        (1, () => Expression.Equal(Pin(rows), Linq.Parameter(typeof(bool), () => dice.OneIn(2)))));

    private Expression OnSubquery(Alias row, int depth)
    {
        var related = sources.Related(row, depth);
        return dice.Weighted(
            (3, () => related.Tree.Call("Any")),
            (3, () => Expression.Not(related.Tree.Call("Any"))),
            (1, () => related.Apply("All", inner => Other(inner, depth))),
            (2, () => Compare(Expression.Convert(related.Tree.Call("Count"), typeof(int?)), SmallNumber())),
            (1, () => Compare(related.Map("Max", Number), SmallNumber())),
            (2, () => sources.Filtered(dice.From(row.Table.Links).Other, depth).Map("Select", Number).Call("Contains", Number([row]))),
            (1, () => Expression.Not(related.Map("Select", Number).Call("Contains", Number([row])))));
    }

    private BinaryExpression Compare(Expression left, Expression right) => Expression.MakeBinary(
        dice.From(ExpressionType.GreaterThan, ExpressionType.GreaterThanOrEqual, ExpressionType.LessThanOrEqual, ExpressionType.NotEqual),
        left,
        right);

    private BinaryExpression IsNullOrNot(Expression value) =>
        Expression.MakeBinary(dice.From(ExpressionType.Equal, ExpressionType.NotEqual), value, Expression.Constant(null, value.Type));
}
