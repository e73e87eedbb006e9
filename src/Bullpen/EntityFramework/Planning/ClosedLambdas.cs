using System.Linq.Expressions;

namespace Bullpen.EntityFramework.Planning;

/// <summary>
/// Compiles each lambda that captures nothing, and puts its delegate in its place. Left inside EF's shaper, a lambda becomes a new
/// delegate on every row, by reflection, which is two fifths of a hit that includes a collection.
/// </summary>
internal sealed class ClosedLambdas : ExpressionVisitor
{
    // Those that the part visited so far uses, and does not declare.
    private HashSet<ParameterExpression> _free = [];

    public static Expression CompileIn(Expression code) => new ClosedLambdas().Visit(code);

    protected override Expression VisitParameter(ParameterExpression node)
    {
        _free.Add(node);
        return node;
    }

    protected override Expression VisitLambda<T>(Expression<T> node)
    {
        var lambda = VisitScope(node.Parameters, () => node.Update(Visit(node.Body), node.Parameters), out var isClosed);
        return isClosed ? Expression.Constant(lambda.Compile(), typeof(T)) : lambda;
    }

    protected override Expression VisitBlock(BlockExpression node) => VisitScope(node.Variables, () => base.VisitBlock(node), out _);

    protected override CatchBlock VisitCatchBlock(CatchBlock node) =>
        VisitScope(node.Variable is { } caught ? [caught] : [], () => base.VisitCatchBlock(node), out _);

    // A quoted lambda is data, and one that is invoked where it stands is compiled in line.
    protected override Expression VisitUnary(UnaryExpression node) =>
        node.NodeType == ExpressionType.Quote ? Keep(node) : base.VisitUnary(node);

    protected override Expression VisitInvocation(InvocationExpression node) =>
        node.Expression is LambdaExpression ? node.Update(Keep(node.Expression), Visit(node.Arguments)) : base.VisitInvocation(node);

    private Expression Keep(Expression node)
    {
        var parts = TreeParts.All(node);
        var own = (node as LambdaExpression)?.Parameters ?? [];
        _free.UnionWith(parts.OfType<ParameterExpression>().Except(own));

        // What a node of EF's own refers to cannot be seen, so nothing around it counts as closed.
        if (parts.Exists(part => part.NodeType == ExpressionType.Extension))
        {
            _free.Add(Expression.Parameter(typeof(object)));
        }

        return node;
    }

    private TNode VisitScope<TNode>(IEnumerable<ParameterExpression> declared, Func<TNode> visit, out bool isClosed)
    {
        var outer = _free;
        _free = [];
        var visited = visit();
        _free.ExceptWith(declared);
        isClosed = _free.Count == 0;
        outer.UnionWith(_free);
        _free = outer;
        return visited;
    }
}
