using System.Linq.Expressions;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Session;

/// <summary>
/// Spells a query filter with the values that it captured. EF writes those into the SQL, so no key
/// contains them, and two processes of one build may be configured with different ones.
/// </summary>
internal sealed class FilterText(Type contextType) : ExpressionVisitor
{
    public static string Of(Expression? filter, Type contextType) =>
        new FilterText(contextType).Visit(filter) is { } spelled ? ExpressionPrinter.Print(spelled) : "";

    /// <summary>A value that cannot be spelled gets a text that no other process has.</summary>
    public static string Of(object? value) =>
        KeyWriter.Of([value]) is { } exact ? $"{exact.Number}:{Convert.ToHexString(exact.Bytes ?? [])}" : Guid.NewGuid().ToString();

    public override Expression? Visit(Expression? node)
    {
        if (node is not (ConstantExpression or MemberExpression or MethodCallExpression or InvocationExpression)
            || new Inputs(contextType).Vary(node))
        {
            return base.Visit(node);
        }

        try
        {
            var value = Expression.Lambda<Func<object?>>(Expression.Convert(node, typeof(object))).Compile(preferInterpretation: true)();
            return new Spelled(node.Type, Of(value));
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // A function of the database, or a span. Its arguments can still be spelled.
            return base.Visit(node);
        }
    }

    // A captured member that gets here leads to the context. It stays unevaluated, since the context's values are in the key.
    protected override Expression VisitMember(MemberExpression node) =>
        node.Expression is ConstantExpression ? node : base.VisitMember(node);

    // Finds what is not fixed once the model is built: a row, the context, or something that the database works out.
    private sealed class Inputs(Type contextType) : ExpressionVisitor
    {
        private bool _vary;

        public bool Vary(Expression node)
        {
            Visit(node);
            return _vary;
        }

        public override Expression? Visit(Expression? node)
        {
            _vary |= node is not null && Varies(node);
            return _vary ? node : base.Visit(node);
        }

        private static bool ReadsClock(Expression node) =>
            node is MemberExpression { Expression: null } member
            && member.Member.Name is nameof(DateTime.Now) or nameof(DateTime.UtcNow) or nameof(DateTime.Today);

        private bool Varies(Expression node)
        {
            if (node is ParameterExpression || ReadsClock(node))
            {
                return true;
            }

            var couldBeContext = node.Type != typeof(object) && node.Type.IsAssignableFrom(contextType);
            return couldBeContext || typeof(IQueryable).IsAssignableFrom(node.Type) || node.Type == typeof(DbFunctions);
        }
    }

    private sealed class Spelled(Type type, string text) : Expression, IPrintableExpression
    {
        public override Type Type => type;

        public override ExpressionType NodeType => ExpressionType.Extension;

        public void Print(ExpressionPrinter expressionPrinter) => expressionPrinter.Append(text);
    }
}
