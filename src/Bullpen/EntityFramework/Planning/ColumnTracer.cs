using System.Linq.Expressions;
using Bullpen.EntityFramework.Dependencies;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Traces the columns of a query, through its subqueries, to their tables.</summary>
internal sealed class ColumnTracer
{
    // The statements of a split query reuse aliases, so a column is charged to every source of its alias.
    private readonly List<TableExpressionBase> _sources = [];
    private readonly List<ColumnExpression> _columns = [];
    private readonly List<Expression?> _filters = [];

    public void Note(Expression node)
    {
        if (node is TableExpressionBase { Alias: not null } source)
        {
            _sources.Add(source);
        }

        switch (node)
        {
            case ColumnExpression column:
                _columns.Add(column);
                break;
            case PredicateJoinExpressionBase join:
                _filters.Add(join.JoinPredicate);
                break;
            case TableValuedFunctionExpression function:
                _filters.AddRange(function.Arguments);
                break;
            case SelectExpression select:
                _filters.AddRange([select.Predicate, select.Having, .. select.GroupBy, .. select.Orderings]);
                break;
        }
    }

    public void Attribute(Dictionary<ITable, TableUse> tables)
    {
        var sources = _sources.ToLookup(source => source.Alias!);
        TableUse? UseOf(TableExpressionBase source) => source is TableExpression { Table: ITable table } ? tables[table] : null;

        foreach (var column in _columns)
        {
            foreach (var source in sources[column.TableAlias])
            {
                UseOf(source)?.Columns.Add(column.Name);
            }
        }

        var filters = new ColumnFinder();
        foreach (var filter in _filters)
        {
            filters.Visit(filter);
        }

        // The list grows during the loop: a filter on a subquery's column also filters on the columns behind it.
        for (var i = 0; i < filters.Found.Count; i++)
        {
            var (alias, name) = filters.Found[i];
            foreach (var source in sources[alias])
            {
                UseOf(source)?.FilterColumns.Add(name);
                foreach (var projection in Projections(source).Where(projection => projection.Alias == name))
                {
                    filters.Visit(projection);
                }
            }
        }
    }

    private static IEnumerable<ProjectionExpression> Projections(TableExpressionBase source) => source switch
    {
        SelectExpression select => select.Projection,
        SetOperationBase set => set.Source1.Projection.Concat(set.Source2.Projection),
        _ => [],
    };

    private sealed class ColumnFinder : ExpressionVisitor
    {
        public List<(string Alias, string Name)> Found { get; } = [];

        protected override Expression VisitExtension(Expression node)
        {
            if (node is ColumnExpression column && !Found.Contains((column.TableAlias, column.Name)))
            {
                Found.Add((column.TableAlias, column.Name));
            }

            return base.VisitExtension(node);
        }
    }
}
