using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Bullpen.Parity.Tests.Survival.Model;

namespace Bullpen.Parity.Tests.Survival.Generators;

/// <summary>Builds LINQ trees with holes, so that one tree runs on any context and with several sets of parameters.</summary>
internal static class Linq
{
    /// <summary>How many sets of parameters each read has.</summary>
    public const int Variants = 3;

    public static Expression Set(Table table) =>
        new Hole(typeof(IQueryable<>).MakeGenericType(table.Type), $"{table}s", (db, _) => table.SetIn(db).Expression);

    /// <summary>A captured variable, which EF sends as a parameter.</summary>
    public static Expression Parameter(Type type, Func<object> make)
    {
        object[] values = [.. Enumerable.Range(0, Variants).Select(_ => make())];
        var box = typeof(StrongBox<>).MakeGenericType(type);
        var variables = Array.ConvertAll(values, value => Expression.Constant(Activator.CreateInstance(box, [value])));
        var text = $"@({string.Join(" | ", values.Select(Spell))})";
        return new Hole(type, text, (_, variant) => Expression.Field(variables[variant], nameof(StrongBox<>.Value)));
    }

    public static Expression Bind(this Expression tree, Depot db, int variant) => new Binder(db, variant).Visit(tree);

    public static Type ElementOf(Expression sequence) =>
        sequence.Type.GetInterfaces().Append(sequence.Type).First(type => type.Name == typeof(IEnumerable<>).Name).GenericTypeArguments[0];

    public static LambdaExpression Lambda(Type type, Func<Expression, Expression> body)
    {
        var parameter = Expression.Parameter(type, type.IsGenericType ? "x" : type.Name.ToLowerInvariant());
        return Expression.Lambda(body(parameter), parameter);
    }

    /// <summary>Calls an operator whose only type argument is the element's.</summary>
    public static Expression Call(this Expression source, string name, params Expression[] arguments) =>
        source.Call(name, [], arguments);

    public static Expression Call(this Expression source, string name, Type[] furtherTypes, params Expression[] arguments)
    {
        var owner = source.Type.IsAssignableTo(typeof(IQueryable)) && name != "ToList" ? typeof(Queryable) : typeof(Enumerable);
        return Expression.Call(owner, name, [ElementOf(source), .. furtherTypes], [source, .. arguments]);
    }

    /// <summary>Calls an operator that takes a function of the element, as <c>Where</c> and <c>Sum</c> do.</summary>
    public static Expression Apply(this Expression source, string name, Func<Expression, Expression> body) =>
        source.Call(name, Lambda(ElementOf(source), body));

    /// <summary>Calls one whose function's result is a type argument too, as with <c>Select</c> and <c>OrderBy</c>.</summary>
    public static Expression Map(this Expression source, string name, Func<Expression, Expression> body)
    {
        var lambda = Lambda(ElementOf(source), body);
        return source.Call(name, [lambda.ReturnType], lambda);
    }

    public static Expression CallEf(this Expression source, string name, Type[] types, params Expression[] arguments) =>
        Expression.Call(typeof(EntityFrameworkQueryableExtensions), name, types, [source, .. arguments]);

    public static Expression PairOf(Expression left, Expression right)
    {
        var type = typeof(Pair<,>).MakeGenericType(left.Type, right.Type);
        return Expression.MemberInit(
            Expression.New(type), Expression.Bind(type.GetProperty("Left"), left), Expression.Bind(type.GetProperty("Right"), right));
    }

    public static Expression ArrayOf(params IEnumerable<Expression> values) =>
        Expression.NewArrayInit(typeof(object), values.Select(value => Expression.Convert(value, typeof(object))));

    private static string Spell(object value) =>
        value is Array list ? $"[{string.Join(", ", list.Cast<object>().Select(Spell))}]" : $"{value ?? "null"}";

    private sealed class Hole(Type type, string text, Func<Depot, int, Expression> fill) : Expression
    {
        public override ExpressionType NodeType => ExpressionType.Extension;

        public override Type Type => type;

        public Expression Fill(Depot db, int variant) => fill(db, variant);

        public override string ToString() => text;
    }

    private sealed class Binder(Depot db, int variant) : ExpressionVisitor
    {
        protected override Expression VisitExtension(Expression node) => ((Hole)node).Fill(db, variant);
    }
}

/// <summary>Stands for an anonymous type.</summary>
public sealed class Pair<TLeft, TRight>
{
    public TLeft Left { get; set; }

    public TRight Right { get; set; }
}
