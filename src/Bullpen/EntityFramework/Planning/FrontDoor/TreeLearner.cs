using System.Linq.Expressions;
using System.Reflection;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Walks the caller's tree beside what EF made of it, to learn which parts became parameters and which are literals.</summary>
internal sealed class TreeLearner
{
    private const int MaxCaptured = 128;

    private readonly List<CapturedValue> _captured = [];
    private readonly List<Literal> _literals = [];
    private readonly List<ConstantExpression> _constants = [];

    /// <param name="outline">Of the caller's tree.</param>
    /// <param name="written">That tree.</param>
    /// <param name="run">What EF did with it.</param>
    public static KnownTree Learn(TreeOutline outline, Expression written, EfRun run)
    {
        var learner = new TreeLearner();
        var refusal = learner.Pair(written, run.Extracted);

        // EF's order, in which getters must run and the parameters are listed.
        CapturedValue?[] values = [.. run.Parameters.Select(name => learner._captured.Find(value => value.Name == name))];
        var isExplained = !values.Contains(null)
            && learner._captured.TrueForAll(value => run.Parameters.Contains(value.Name))
            && learner._constants.SequenceEqual(outline.Constants);
        if (refusal is not null || !isExplained)
        {
            return new KnownTree([.. outline.Steps]) { Refusal = refusal ?? LeftToEf.Inlining };
        }

        return new KnownTree([.. outline.Steps])
        {
            Run = run,
            Values = values!,
            Repeats = [.. learner._captured.Where(value => value.RunsCode && !values.Contains(value))],
            RunsCode = learner._captured.Exists(value => value.RunsCode),
            Literals = [.. learner._literals],
            Twins = [.. learner.FindTwins()],
        };
    }

    private static LeftToEf? WhyValuesDecide(Expression node) => node switch
    {
        BinaryExpression { NodeType: ExpressionType.AndAlso or ExpressionType.OrElse } logic
            when MayBeValue(logic.Left) || MayBeValue(logic.Right) => LeftToEf.Branch,
        BinaryExpression { NodeType: ExpressionType.Coalesce } choice when !TreeParts.ReadsRows(choice.Left) => LeftToEf.Branch,
        ConditionalExpression choice when !TreeParts.ReadsRows(choice.Test) => LeftToEf.Branch,
        MethodCallExpression { Method: var method }
            when (method.DeclaringType == typeof(EF) && method.Name != nameof(EF.Property)) || method.DeclaringType == typeof(EFExtensions)
            => LeftToEf.TranslationMode,
        _ => null,
    };

    // A link of a long chain of tests is judged by its own two sides, so that the chain is not walked again for each.
    private static bool MayBeValue(Expression test) =>
        test.NodeType is not (ExpressionType.AndAlso or ExpressionType.OrElse) && !TreeParts.ReadsRows(test);

    // Whatever EF folds it into, the same literals give the same again.
    private static bool IsLiteral(Expression node) => node switch
    {
        ConstantExpression { Value: var value } => value is null or Type || IsImmutable(value.GetType()),
        MemberExpression { Expression: null, Member: FieldInfo { IsInitOnly: true } } => IsImmutable(node.Type),
        UnaryExpression { NodeType: ExpressionType.Convert, Method: null } conversion => IsLiteral(conversion.Operand),
        NewArrayExpression array => array.Expressions.All(IsLiteral),
        _ => false,
    };

    private static bool IsImmutable(Type type) =>
        type.IsPrimitive || type.IsEnum || type == typeof(string) || type == typeof(decimal) || type == typeof(Guid)
        || type == typeof(DateTime) || type == typeof(DateOnly) || type == typeof(TimeSpan) || type == typeof(TimeOnly);

    private static bool IsSameStep(Expression written, Expression extracted) =>
        written.NodeType == extracted.NodeType && written.Type == extracted.Type && (written, extracted) switch
        {
            (MethodCallExpression first, MethodCallExpression second) => first.Method == second.Method,
            (MemberExpression first, MemberExpression second) => first.Member == second.Member,
            (ConstantExpression, _) => false,
            _ => true,
        };

    // C# binds "array.Contains(x)" to a method of spans, and EF binds it back.
    private static bool IsContainsOnSpan(Expression written, Expression extracted) =>
        written is MethodCallExpression { Method.Name: nameof(MemoryExtensions.Contains) } call
        && call.Method.DeclaringType == typeof(MemoryExtensions)
        && call.Arguments[0] is MethodCallExpression { Method.Name: "op_Implicit" }
        && extracted is MethodCallExpression { Method.Name: nameof(Enumerable.Contains), Arguments.Count: 2 } bound
        && bound.Method.DeclaringType == typeof(Enumerable);

    private LeftToEf? Pair(Expression written, Expression extracted)
    {
        if (WhyValuesDecide(written) is { } refusal)
        {
            return refusal;
        }

        if (extracted is QueryParameterExpression parameter)
        {
            return Capture(written, parameter);
        }

        if (IsLiteral(written) && !TreeParts.All(extracted).OfType<QueryParameterExpression>().Any())
        {
            NoteConstants(written, firstLiteral: 0);
            return null;
        }

        var parts = TreeParts.ChildrenOf(written);
        var counterparts = TreeParts.ChildrenOf(extracted);
        if (IsContainsOnSpan(written, extracted))
        {
            // The third argument is a comparer, and null, or EF would have kept it.
            parts[0] = ((MethodCallExpression)parts[0]).Arguments[0];
            counterparts.AddRange(parts.Skip(2));
        }
        else if (!IsSameStep(written, extracted) || parts.Count != counterparts.Count)
        {
            return LeftToEf.Inlining;
        }

        return parts.Zip(counterparts, Pair).FirstOrDefault(reason => reason is not null);
    }

    private LeftToEf? Capture(Expression written, QueryParameterExpression parameter)
    {
        if (_captured.Count == MaxCaptured)
        {
            return LeftToEf.Node;
        }

        if (written.Type != parameter.Type || CapturedValue.For(parameter.Name, written, _constants.Count) is not { } value)
        {
            return LeftToEf.Evaluation;
        }

        _captured.Add(value);
        NoteConstants(written, firstLiteral: 1);
        return null;
    }

    private void NoteConstants(Expression part, int firstLiteral)
    {
        foreach (var (index, constant) in TreeParts.All(part).OfType<ConstantExpression>().Index())
        {
            if (index >= firstLiteral)
            {
                _literals.Add(new Literal(_constants.Count, constant.Value));
            }

            _constants.Add(constant);
        }
    }

    private IEnumerable<Twins> FindTwins() =>
        from first in _captured.Index()
        from second in _captured.Skip(first.Index + 1)
        where first.Item.IsAlike(second)
        select new Twins(first.Item.Root, second.Root, AreOne: first.Item.Name == second.Name);
}
