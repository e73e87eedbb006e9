using System.Linq.Expressions;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Lists the parts of a LINQ tree, in a visitor's order. Too slow for anything but learning a tree.</summary>
internal sealed class TreeParts : ExpressionVisitor
{
    private readonly List<Expression> _children = [];

    public static List<Expression> ChildrenOf(Expression node)
    {
        var parts = new TreeParts();
        parts.VisitChildren(node);
        return parts._children;
    }

    public static List<Expression> All(Expression node)
    {
        var all = new List<Expression>();
        AddAll(node, all);
        return all;
    }

    /// <summary>Whether it uses a set, or the parameter of a lambda around it. Otherwise EF may work out its value.</summary>
    public static bool ReadsRows(Expression node)
    {
        var parts = All(node);
        var declared = parts.OfType<LambdaExpression>().SelectMany(lambda => lambda.Parameters);
        return parts.Exists(part => part.NodeType == ExpressionType.Extension)
            || parts.OfType<ParameterExpression>().Except(declared).Any();
    }

    public override Expression? Visit(Expression? node)
    {
        if (node is not null)
        {
            _children.Add(node);
        }

        return node;
    }

    protected override Expression VisitExtension(Expression node) => node;

    private static void AddAll(Expression node, List<Expression> all)
    {
        all.Add(node);
        ChildrenOf(node).ForEach(child => AddAll(child, all));
    }

    private void VisitChildren(Expression node) => base.Visit(node);
}
