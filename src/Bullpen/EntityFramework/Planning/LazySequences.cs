using System.Collections;
using System.Linq.Expressions;
using System.Reflection;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Planning;

/// <summary>
/// Reads a parameter that is a lazy sequence into a list, before its statement runs. The key, the SQL and the proof each go through
/// its items, and a sequence may give other items each time, or none after the first.
/// </summary>
internal static class LazySequences
{
    private static readonly MethodInfo SettleMethod =
        new Action<QueryContext, string, bool>(Settle<object>).Method.GetGenericMethodDefinition();

    /// <summary>The generated code, after a step for each parameter of the SQL that could be one.</summary>
    public static Expression SettleBefore(Expression generated, SqlAnalysis analysis)
    {
        var steps = new List<Expression>();
        foreach (var (name, parameter) in analysis.Parameters)
        {
            var kind = parameter.Type.IsGenericType ? parameter.Type.GetGenericTypeDefinition() : null;
            if (kind == typeof(IEnumerable<>) || kind == typeof(IOrderedEnumerable<>))
            {
                Expression[] arguments =
                [
                    QueryCompilationContext.QueryContextParameter,
                    Expression.Constant(name),
                    Expression.Constant(kind == typeof(IOrderedEnumerable<>)),
                ];
                steps.Add(Expression.Call(SettleMethod.MakeGenericMethod(parameter.Type.GenericTypeArguments), arguments));
            }
        }

        return steps.Count == 0 ? generated : Expression.Block([.. steps, generated]);
    }

    private static void Settle<T>(QueryContext context, string name, bool isOrdered)
    {
        if (context.Parameters.GetValueOrDefault(name) is IEnumerable<T> sequence and not (ICollection or ICollection<T> or string))
        {
            // A sort by nothing keeps both the order and the type that the provider expects.
            var items = sequence.ToList();
            context.Parameters[name] = isOrdered ? items.OrderBy(_ => 0) : items;
        }
    }
}
