using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Planning;

/// <summary>
/// Spells the conditions on an entity's row alike in any statement. A query's row may be stored
/// as a look-up's result only if it has passed every condition that the look-up adds to its key.
/// </summary>
internal static class RowConditions
{
    /// <summary>The conditions that the row behind a projected column is known to have passed.</summary>
    public static HashSet<string> Passed(SelectExpression statement, int ordinal) =>
        Trace(statement, ordinal) is var (select, alias)
            ? [.. Conjuncts(select.Predicate).Select(each => Spell(each, alias)).OfType<string>()]
            : [];

    /// <summary>The conditions of a look-up beside its key. Null if one of them is on more than the row.</summary>
    public static HashSet<string>? Required(SelectExpression lookup, int ordinal)
    {
        var row = Trace(lookup, ordinal);
        var required = new HashSet<string>();
        foreach (var select in SelectsIn(lookup))
        {
            foreach (var condition in Conjuncts(select.Predicate).Where(condition => !LookupSql.IsKeyCondition(condition)))
            {
                if (row is not var (rowSelect, alias) || !ReferenceEquals(select, rowSelect) || Spell(condition, alias) is not { } text)
                {
                    return null;
                }

                required.Add(text);
            }
        }

        return required;
    }

    public static IEnumerable<SqlExpression> Conjuncts(SqlExpression? predicate) => predicate switch
    {
        null => [],
        SqlBinaryExpression { OperatorType: ExpressionType.AndAlso } both => Conjuncts(both.Left).Concat(Conjuncts(both.Right)),
        _ => [predicate],
    };

    private static IEnumerable<SelectExpression> SelectsIn(TableExpressionBase source) => source switch
    {
        SelectExpression select => select.Tables.SelectMany(SelectsIn).Prepend(select),
        JoinExpressionBase join => SelectsIn(join.Table),
        SetOperationBase set => SelectsIn(set.Source1).Concat(SelectsIn(set.Source2)),
        _ => [],
    };

    /// <summary>The SELECT that reads the column's table, and the table's alias there.</summary>
    private static (SelectExpression Select, string Alias)? Trace(SelectExpression select, int ordinal)
    {
        if (select.Projection.ElementAtOrDefault(ordinal)?.Expression is not ColumnExpression column)
        {
            return null;
        }

        return select.Tables.Select(source => (source as JoinExpressionBase)?.Table ?? source)
            .FirstOrDefault(source => source.Alias == column.TableAlias) switch
        {
            TableExpression => (select, column.TableAlias),
            SelectExpression inner => Trace(inner, inner.Projection.ToList().FindIndex(projection => projection.Alias == column.Name)),
            _ => null,
        };
    }

    private static string? Spell(SqlExpression condition, string alias)
    {
        var renamer = new RowRenamer(alias);
        var renamed = renamer.Visit(condition);
        return renamer.UsesMoreThanRow ? null : ExpressionPrinter.Print(renamed);
    }

    private sealed class RowRenamer(string alias) : ExpressionVisitor
    {
        public bool UsesMoreThanRow { get; private set; }

        protected override Expression VisitExtension(Expression node)
        {
            if (node is ColumnExpression column && column.TableAlias == alias)
            {
                return new ColumnExpression(column.Name, "row", column.Type, column.TypeMapping, nullable: true);
            }

            UsesMoreThanRow |= node is ColumnExpression or SqlParameterExpression or SelectExpression;
            return UsesMoreThanRow ? node : base.VisitExtension(node);
        }
    }
}
