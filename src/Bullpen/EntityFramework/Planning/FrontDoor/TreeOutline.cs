using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Planning;

/// <summary>A LINQ tree, flattened in one pass. Two trees with the same steps differ only in the values of their constants.</summary>
internal sealed class TreeOutline : IDisposable
{
    private const int MaxSteps = 2048;

    [ThreadStatic]
    private static TreeOutline? _spare;

    private readonly List<ParameterExpression> _scope = [];
    private Step[] _steps = new Step[64];
    private int _stepCount;
    private IAsyncQueryProvider? _provider;

    public ReadOnlySpan<Step> Steps => _steps.AsSpan(0, _stepCount);

    /// <summary>In the order in which an <see cref="ExpressionVisitor"/> meets them.</summary>
    public List<ConstantExpression> Constants { get; } = [];

    public int Hash { get; private set; }

    /// <summary>An empty one. A captured property may run a query of its own, which then gets another.</summary>
    public static TreeOutline Rent()
    {
        var outline = _spare ?? new TreeOutline();
        _spare = null;
        return outline;
    }

    /// <summary>False if the tree is very large, or has a kind of node that is left to EF.</summary>
    public bool TryRead(Expression node)
    {
        var kind = node.NodeType;
        if (_stepCount > MaxSteps)
        {
            return false;
        }

        switch (kind)
        {
            case ExpressionType.Call when node is MethodCallExpression call:
                Add(kind, call.Method);
                return (call.Object is null || TryRead(call.Object)) && TryReadArguments(call);
            case ExpressionType.MemberAccess when node is MemberExpression member:
                Add(kind, member.Member);
                return member.Expression is null || TryRead(member.Expression);
            case ExpressionType.Parameter when node is ParameterExpression parameter:
                return TryReadParameter(parameter);
            case ExpressionType.Constant when node is ConstantExpression constant:
                ReadConstant(constant);
                return true;
            case ExpressionType.Lambda when node is LambdaExpression lambda:
                return TryReadLambda(lambda);
            case ExpressionType.Extension:
                return node.GetType() == typeof(EntityQueryRootExpression) && TryReadRoot((EntityQueryRootExpression)node);
            case ExpressionType.Quote when node is UnaryExpression quote:
                Add(kind, null);
                return TryRead(quote.Operand);
            default:
                return TryReadOther(node);
        }
    }

    /// <summary>Lets go of the caller's objects, and keeps the buffers for the thread's next query.</summary>
    public void Dispose()
    {
        Array.Clear(_steps, 0, _stepCount);
        Constants.Clear();
        _scope.Clear();
        _stepCount = 0;
        _provider = null;
        Hash = 0;
        _spare = this;
    }

    private bool TryReadOther(Expression node)
    {
        var kind = node.NodeType;
        switch (node)
        {
            case BinaryExpression { Conversion: null } binary:
                Add(kind, binary.Method);
                Add(kind, binary.Type);
                return TryRead(binary.Left) && TryRead(binary.Right);
            case UnaryExpression { Operand: { } operand } unary:
                Add(kind, unary.Method);
                Add(kind, unary.Type);
                return TryRead(operand);
            case NewExpression creation:
                return TryReadCreation(creation);
            case MemberInitExpression initializer:
                return TryReadInitializer(initializer);
            case ConditionalExpression choice:
                Add(kind, choice.Type);
                return TryRead(choice.Test) && TryRead(choice.IfTrue) && TryRead(choice.IfFalse);
            case IndexExpression { Object: { } owner } item:
                Add(kind, item.Indexer, item.Arguments.Count);
                return TryRead(owner) && TryReadArguments(item);
            case TypeBinaryExpression test:
                Add(kind, test.TypeOperand);
                return TryRead(test.Expression);
            case NewArrayExpression { NodeType: ExpressionType.NewArrayInit } array:
                Add(kind, array.Type, array.Expressions.Count);
                return array.Expressions.All(TryRead);
            default:
                return false;
        }
    }

    // Asking for the arguments as a collection would allocate one.
    private bool TryReadArguments(IArgumentProvider node)
    {
        var count = node.ArgumentCount;
        for (var i = 0; i < count; i++)
        {
            if (!TryRead(node.GetArgument(i)))
            {
                return false;
            }
        }

        return true;
    }

    private bool TryReadParameter(ParameterExpression parameter)
    {
        var position = _scope.Count - 1;
        while (position >= 0 && !ReferenceEquals(_scope[position], parameter))
        {
            position--;
        }

        Add(ExpressionType.Parameter, null, position);
        return position >= 0;
    }

    private void ReadConstant(ConstantExpression constant)
    {
        var value = constant.Value;
        Add(ExpressionType.Constant, constant.Type);
        Add(ExpressionType.Constant, value?.GetType());
        Constants.Add(constant);

        // A literal in a lambda is part of the SQL, so trees that differ in one are spread over the table.
        if (_scope.Count > 0 && value is int or long or string or Enum)
        {
            Mix(value.GetHashCode());
        }
    }

    private bool TryReadLambda(LambdaExpression lambda)
    {
        var outer = _scope.Count;
        var parameters = lambda.Parameters;
        Add(ExpressionType.Lambda, lambda.Type);
        for (var i = 0; i < parameters.Count; i++)
        {
            // EF refuses a lambda that declares a parameter of one around it.
            if (_scope.Contains(parameters[i]))
            {
                return false;
            }

            _scope.Add(parameters[i]);
            Add(ExpressionType.Lambda, parameters[i].Type);
        }

        var isRead = TryRead(lambda.Body);
        _scope.RemoveRange(outer, _scope.Count - outer);
        return isRead;
    }

    // EF refuses a tree with the sets of two contexts.
    private bool TryReadRoot(EntityQueryRootExpression root)
    {
        Add(ExpressionType.Extension, root.EntityType);
        _provider ??= root.QueryProvider;
        return ReferenceEquals(_provider, root.QueryProvider);
    }

    private bool TryReadCreation(NewExpression creation)
    {
        var members = creation.Members;
        Add(ExpressionType.New, (object?)creation.Constructor ?? creation.Type, members?.Count ?? -1);
        for (var i = 0; i < members?.Count; i++)
        {
            Add(ExpressionType.New, members[i]);
        }

        return TryReadArguments(creation);
    }

    private bool TryReadInitializer(MemberInitExpression initializer)
    {
        var bindings = initializer.Bindings;
        Add(ExpressionType.MemberInit, null, bindings.Count);
        var isRead = TryReadCreation(initializer.NewExpression);
        for (var i = 0; isRead && i < bindings.Count; i++)
        {
            Add(ExpressionType.MemberInit, bindings[i].Member);
            isRead = bindings[i] is MemberAssignment assignment && TryRead(assignment.Expression);
        }

        return isRead;
    }

    private void Add(ExpressionType kind, object? subject, int number = 0)
    {
        if (_stepCount == _steps.Length)
        {
            Array.Resize(ref _steps, 2 * _stepCount);
        }

        _steps[_stepCount++] = new Step(kind, subject, number);
        Mix((int)kind + number + RuntimeHelpers.GetHashCode(subject));
    }

    private void Mix(int part) => Hash = (Hash * 31) + part;

    /// <summary>One fact about one node. Reflection hands out one instance for each member and type, so identity is enough.</summary>
    internal readonly struct Step(ExpressionType kind, object? subject, int number)
    {
        private readonly ExpressionType _kind = kind;
        private readonly object? _subject = subject;
        private readonly int _number = number;

        public static bool AreSame(ReadOnlySpan<Step> first, ReadOnlySpan<Step> second)
        {
            if (first.Length != second.Length)
            {
                return false;
            }

            for (var i = 0; i < first.Length; i++)
            {
                if (first[i]._subject != second[i]._subject || first[i]._kind != second[i]._kind || first[i]._number != second[i]._number)
                {
                    return false;
                }
            }

            return true;
        }
    }
}
