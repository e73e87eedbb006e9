using System.Linq.Expressions;
using Bullpen.Databases;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Reads from a condition what its columns must equal. Only its conjuncts count: nothing under an OR or a NOT must hold.</summary>
internal sealed class Conditions(SqlDialect dialect)
{
    public static IEnumerable<SqlExpression> Conjuncts(SqlExpression? condition) => Operands(condition, ExpressionType.AndAlso);

    /// <summary>Two columns that must be equal and not null, once in each order.</summary>
    /// <param name="condition">A WHERE or an ON.</param>
    /// <param name="isJoin">EF lets null equal null everywhere but in a join on a single equality.</param>
    public static IEnumerable<(ColumnExpression Column, ColumnExpression Other)> EqualColumns(SqlExpression? condition, bool isJoin)
    {
        foreach (var conjunct in Conjuncts(condition))
        {
            if (conjunct is SqlBinaryExpression { OperatorType: ExpressionType.Equal, Left: ColumnExpression left, Right: ColumnExpression right }
                && (!left.IsNullable || !right.IsNullable || (isJoin && ReferenceEquals(conjunct, condition))))
            {
                yield return (left, right);
                yield return (right, left);
            }
        }
    }

    public IEnumerable<GivenValues> Given(SqlExpression? condition) => Conjuncts(condition).Select(ReadSwitched).OfType<GivenValues>();

    private static IEnumerable<SqlExpression> Operands(SqlExpression? expression, ExpressionType kind) => expression switch
    {
        null => [],
        SqlBinaryExpression binary when binary.OperatorType == kind => Operands(binary.Left, kind).Concat(Operands(binary.Right, kind)),
        _ => [expression],
    };

    private static bool IsValue(SqlExpression expression) => expression is SqlConstantExpression or SqlParameterExpression;

    private static (SqlParameterExpression, bool)? ReadSwitch(SqlExpression expression) => expression switch
    {
        SqlParameterExpression parameter => (parameter, true),
        SqlUnaryExpression { OperatorType: ExpressionType.Not, Operand: SqlParameterExpression parameter } => (parameter, false),
        _ => null,
    };

    // An OR is a test of one column if all its other operands are parameters, which are known before any row is read.
    private GivenValues? ReadSwitched(SqlExpression conjunct)
    {
        var operands = Operands(conjunct, ExpressionType.OrElse).ToList();
        var tests = operands.Where(operand => ReadSwitch(operand) is null).ToList();
        return tests is [var test] && Read(test) is { } given
            ? given with { Switches = [.. operands.Select(ReadSwitch).OfType<(SqlParameterExpression, bool)>()] }
            : null;
    }

    private GivenValues? Read(SqlExpression test)
    {
        switch (test)
        {
            case SqlBinaryExpression { OperatorType: ExpressionType.Equal, Left: ColumnExpression column } equal when IsValue(equal.Right):
                return new GivenValues(test, column, [equal.Right]);
            case SqlBinaryExpression { OperatorType: ExpressionType.Equal, Right: ColumnExpression column } equal when IsValue(equal.Left):
                return new GivenValues(test, column, [equal.Left]);
            case InExpression { Item: ColumnExpression column, Values: { } values } when values.All(IsValue):
                return new GivenValues(test, column, [.. values]);
            case InExpression { Item: ColumnExpression column, ValuesParameter: { } list }:
                return new GivenValues(test, column, [list], IsList: true);
            default:
                return dialect.ReadListTest(test) is (ColumnExpression item, SqlParameterExpression array)
                    ? new GivenValues(test, item, [array], IsList: true)
                    : null;
        }
    }
}
