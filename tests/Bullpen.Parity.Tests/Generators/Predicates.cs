using System.Linq.Expressions;
using CsCheck;

namespace Bullpen.Parity.Tests.Generators;

/// <summary>Builds an expression on top of another, with its parameters shifted.</summary>
internal delegate Expression Build(Expression source, int shift);

/// <summary>Conditions on an entity: comparisons, list membership and subqueries, joined by and, or and not.</summary>
internal static class Predicates
{
    public static Gen<Build> For(Type type, int depth = 2) => depth == 0 ? Comparison(type) : Pick.Weighted(
        (5, Comparison(type)),
        (1, InList(type)),
        (2, Pick.FromAny(Members.Reachable(type).Where(path => Members.ElementOf(path.Type) is not null))?.SelectMany(path => Any(path, depth - 1))),
        (1, For(type, depth - 1).Select(inner => (Build)((row, shift) => Expression.Not(inner(row, shift))))),
        (2, Gen.Select(For(type, depth - 1), For(type, depth - 1), Pick.From(ExpressionType.AndAlso, ExpressionType.OrElse), (left, right, join) =>
            (Build)((row, shift) => Expression.MakeBinary(join, left(row, shift), right(row, shift))))));

    public static LambdaExpression Lambda(Type type, Func<Expression, Expression> body)
    {
        var row = Expression.Parameter(type, type.Name[..1].ToLowerInvariant());
        return Expression.Lambda(body(row), row);
    }

    /// <summary>A captured variable, which EF turns into a SQL parameter.</summary>
    public static Expression Parameter(Type type, object value) =>
        Expression.Property(Expression.Constant(Activator.CreateInstance(typeof(Captured<>).MakeGenericType(type), [value])), nameof(Captured<>.Value));

    public static IEnumerable<MemberPath> Comparable(Type type) =>
        Members.Reachable(type).Where(path => Values.IsScalar(path.Type) && (path.Type.IsValueType || path.Type == typeof(string)));

    private static Gen<Build> Comparison(Type type) =>
        from path in Pick.From(Comparable(type))
        from comparison in IsOrdered(path.Type)
            ? Pick.From(ExpressionType.Equal, ExpressionType.NotEqual, ExpressionType.LessThanOrEqual, ExpressionType.GreaterThan)
            : Pick.From(ExpressionType.Equal, ExpressionType.NotEqual)
        from number in Pick.Value
        from isConstant in Pick.OneIn(4)
        select (Build)((row, shift) => Expression.MakeBinary(
            comparison,
            path.On(row),
            isConstant ? Expression.Constant(Values.Of(path.Type, number), path.Type) : Parameter(path.Type, Values.Of(path.Type, number + shift))));

    private static Gen<Build> InList(Type type) => Gen.Select(Pick.From(Comparable(type)), Pick.Value.Array[0, 3], (path, numbers) => (Build)((row, shift) =>
    {
        var list = Array.CreateInstance(path.Type, numbers.Length);
        for (var i = 0; i < numbers.Length; i++)
        {
            list.SetValue(Values.Of(path.Type, numbers[i] + shift), i);
        }

        return Expression.Call(typeof(Enumerable), nameof(Enumerable.Contains), [path.Type], Parameter(list.GetType(), list), path.On(row));
    }));

    private static Gen<Build> Any(MemberPath collection, int depth)
    {
        var element = Members.ElementOf(collection.Type);
        return For(element, depth).Select(inner => (Build)((row, shift) =>
            Expression.Call(typeof(Enumerable), nameof(Enumerable.Any), [element], collection.On(row), Lambda(element, item => inner(item, shift)))));
    }

    private static bool IsOrdered(Type type) => Type.GetTypeCode(Nullable.GetUnderlyingType(type) ?? type) is >= TypeCode.Int32 and <= TypeCode.DateTime && !type.IsEnum;

    private sealed record Captured<T>(T Value)
    {
        public override string ToString() => Value is Array list ? $"@[{string.Join(", ", list.Cast<object>())}]" : $"@[{Value}]";
    }
}
