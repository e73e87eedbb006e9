using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Works out, for each source of one <c>SELECT</c>, its place, its deciding columns and its restrictions.</summary>
internal sealed class SelectWalk
{
    private readonly OccurrenceFinder _finder;
    private readonly SelectNode _node;
    private readonly SelectExpression _select;
    private readonly ExpressionParts _projected;
    private readonly RowNumberExpression[] _windows;
    private readonly bool _hasRightJoin;
    private readonly Place _place;
    private readonly HashSet<(string Alias, string Column)> _deciding = [];
    private readonly List<(ColumnExpression Column, Restriction Restriction)> _restrictions = [];
    private readonly Dictionary<SelectExpression, SelectNode> _subqueries = new(ReferenceEqualityComparer.Instance);

    /// <param name="finder">Collects the occurrences.</param>
    /// <param name="node">The <c>SELECT</c>.</param>
    /// <param name="outside">What becomes of the rows that it puts out.</param>
    public SelectWalk(OccurrenceFinder finder, SelectNode node, Place outside)
    {
        _finder = finder;
        _node = node;
        _select = node.Expression;
        _projected = new ExpressionParts(_select.Projection);
        _windows = [.. _projected.Nodes.OfType<RowNumberExpression>()];
        _hasRightJoin = !_select.Tables.All(source => source is not JoinExpressionBase
            or InnerJoinExpression or LeftJoinExpression or CrossJoinExpression or CrossApplyExpression or OuterApplyExpression);
        _place = outside.IsShown && KeepsRows && !_hasRightJoin ? Within(outside) : outside.Hidden();
    }

    private bool HasPage => _select.Limit is not null || _select.Offset is not null;

    // SQL allows no bare column beside an aggregate without GROUP BY.
    private bool MayAggregate => _projected.MayCall && !_select.Projection.Any(projection => IsOwnColumn(projection.Expression));

    private bool KeepsRows =>
        _select is { GroupBy: [], Having: null, IsDistinct: false } && !MayAggregate && !_projected.HasForeignCode(_finder.Dialect);

    /// <param name="decidingOutputs">The aliases of the columns that it puts out which are deciding outside it.</param>
    /// <param name="restrictedOutputs">What the columns that it puts out must equal.</param>
    public void Run(HashSet<string> decidingOutputs, List<(string Column, Restriction Restriction)> restrictedOutputs)
    {
        foreach (var projection in _select.Projection)
        {
            Read(new ExpressionParts(projection), isDeciding: decidingOutputs.Contains(projection.Alias));
        }

        Decide(new ExpressionParts(_windows).Columns);
        Read(new ExpressionParts(_select.Orderings), isDeciding: HasPage);
        Read(new ExpressionParts([_select.Predicate, _select.Having, _select.Limit, _select.Offset, .. _select.GroupBy]), isDeciding: true);

        // From the last to the first, since a later join may turn an earlier one's columns into deciding ones.
        var places = _select.Tables.Reverse().Select(PlaceOf).Reverse().ToList();
        if (!_hasRightJoin)
        {
            FindRestrictions(restrictedOutputs);
        }

        foreach (var (source, place) in _select.Tables.Zip(places))
        {
            Enter(SelectNode.Unjoined(source), place);
        }
    }

    private static bool IsOptional(TableExpressionBase source) => source is LeftJoinExpression or OuterApplyExpression;

    private bool IsOwnColumn(SqlExpression expression) =>
        expression is ColumnExpression column && _select.Tables.Any(source => SelectNode.Unjoined(source).Alias == column.TableAlias);

    private Place Within(Place outside)
    {
        var isCut = _select.Limit is not null && outside.MayBeDropped;
        return outside with
        {
            IsCounted = outside.IsCounted || _windows.Length > 0 || (isCut && outside.IsRepeated),
            Offsets = _select.Offset is { } offset ? [.. outside.Offsets, offset] : outside.Offsets,
            Limits = isCut ? [.. outside.Limits, _select.Limit!] : outside.Limits,
            MayBeDropped = outside.MayBeDropped || HasPage || _select.Predicate is not null || !_select.Tables.Skip(1).All(IsOptional),
        };
    }

    private void Decide(IEnumerable<ColumnExpression> columns) =>
        _deciding.UnionWith(columns.Select(column => (column.TableAlias, column.Name)));

    private void Read(ExpressionParts parts, bool isDeciding)
    {
        var onlyAdds = _place.IsShown && !isDeciding;
        Decide(onlyAdds ? [] : parts.Columns);
        WalkSubqueries(parts, onlyAdds ? _place.InNewBranch() : _place);
    }

    private void WalkSubqueries(ExpressionParts parts, Place place)
    {
        _finder.NoteColumns(_node, parts);
        foreach (var subquery in parts.Subqueries)
        {
            _subqueries[subquery] = Walk(subquery, place.Hidden(), [], []);
        }
    }

    private Place PlaceOf(TableExpressionBase source)
    {
        var table = SelectNode.Unjoined(source);
        var condition = new ExpressionParts((source as PredicateJoinExpressionBase)?.JoinPredicate);
        var columns = condition.Columns.Concat(new ExpressionParts(table).Columns);

        // Where rows are counted, the number of partners that an outer join finds has a say in which rows are shown.
        var onlyAdds = IsOptional(source) && !_place.MayBeCounted && !_deciding.Any(column => column.Alias == table.Alias);
        Decide(onlyAdds ? columns.Where(column => column.TableAlias == table.Alias) : columns);
        var place = (onlyAdds ? _place.InNewBranch() : _place) with
        {
            IsCounted = _place.IsCounted || (IsOptional(source) && !onlyAdds),
            MayBeDropped = _place.MayBeDropped || source is PredicateJoinExpressionBase,
            IsRepeated = _place.IsRepeated || source is CrossApplyExpression or OuterApplyExpression,
        };
        WalkSubqueries(condition, place);
        return place;
    }

    private void FindRestrictions(List<(string Column, Restriction Restriction)> restrictedOutputs)
    {
        _restrictions.AddRange(RestrictionsIn(_select.Predicate, isJoin: false));
        foreach (var join in _select.Tables.OfType<PredicateJoinExpressionBase>())
        {
            // A row on the left of a left join stays even if it fails the condition.
            _restrictions.AddRange(RestrictionsIn(join.JoinPredicate, isJoin: true)
                .Where(found => join is InnerJoinExpression || found.Column.TableAlias == join.Table.Alias));
        }

        foreach (var (alias, restriction) in restrictedOutputs)
        {
            if (_node.Projection.Find(projection => projection.Alias == alias)?.Expression is ColumnExpression column && PassesIn(column))
            {
                _restrictions.Add((column, restriction));
            }
        }
    }

    // Whether to test the column before this SELECT's work is the same as to test it after.
    private bool PassesIn(ColumnExpression column) =>
        !HasPage
        && !_projected.HasForeignCode(_finder.Dialect)
        && (_select.GroupBy.Count == 0 || _select.GroupBy.Contains(column))
        && Array.TrueForAll(_windows, window => window.Partitions.Contains(column));

    private IEnumerable<(ColumnExpression Column, Restriction Restriction)> RestrictionsIn(SqlExpression? condition, bool isJoin)
    {
        var given = new Conditions(_finder.Dialect).Given(condition).Select(values => (values.Column, new Restriction(values)));
        var equal = Conditions.EqualColumns(condition, isJoin).Select(pair => (pair.Column, new Restriction(null, _node, pair.Other)));
        return given.Concat(equal).Concat(Conditions.Conjuncts(condition).SelectMany(RestrictionsBySubquery));
    }

    // A row that must find a partner in a subquery is held to the partners' values, as by an inner join.
    private IEnumerable<(ColumnExpression, Restriction)> RestrictionsBySubquery(SqlExpression conjunct)
    {
        switch (conjunct)
        {
            case ExistsExpression { Subquery: { Projection: [], GroupBy: [], Having: null } subquery }:
                return Conditions.EqualColumns(subquery.Predicate, isJoin: false)
                    .Where(pair => !_subqueries[subquery].Sources.ContainsKey(pair.Column.TableAlias))
                    .Select(pair => (pair.Column, new Restriction(null, _subqueries[subquery], pair.Other)));
            case InExpression { Item: ColumnExpression item, Subquery: { Projection: [{ Expression: ColumnExpression other }] } subquery }
                when !item.IsNullable || !other.IsNullable:
                return [(item, new Restriction(null, _subqueries[subquery], other))];
            default:
                return [];
        }
    }

    private void Enter(TableExpressionBase source, Place place)
    {
        HashSet<string> deciding = [.. _deciding.Where(column => column.Alias == source.Alias).Select(column => column.Column)];
        var restrictions = _restrictions
            .Where(found => found.Column.TableAlias == source.Alias)
            .Select(found => (found.Column.Name, found.Restriction))
            .ToList();
        object? entered = null;
        switch (source)
        {
            case TableExpression { Table: ITable table } expression:
                var occurrence = new Occurrence(_finder.Model[table], expression, _node, place);
                occurrence.DecidingColumns.UnionWith(deciding);

                // The rows of another time, or whatever else an annotation asks for, are not the table's.
                occurrence.Restrictions.AddRange(expression.GetAnnotations().Any() ? [] : restrictions);
                _finder.Occurrences.Add(occurrence);
                entered = expression.GetAnnotations().Any() ? null : occurrence;
                break;
            case SelectExpression subquery:
                entered = Walk(subquery, place, deciding, restrictions);
                break;
            case SetOperationBase set:
                Walk(set.Source1, place.Hidden(), [], restrictions);
                Walk(set.Source2, place.Hidden(), [], [.. restrictions.SelectMany(found => InSecondOperand(set, found))]);
                break;
            default:
                WalkSubqueries(new ExpressionParts(source), place);
                break;
        }

        if (source.Alias is { } alias)
        {
            _node.Sources[alias] = entered;
        }
    }

    // Operands are matched by position, and the first one names the columns.
    private static IEnumerable<(string, Restriction)> InSecondOperand(
        SetOperationBase set, (string Column, Restriction Restriction) found) =>
        set.Source1.Projection.Zip(set.Source2.Projection)
            .Where(pair => pair.First.Alias == found.Column)
            .Select(pair => (pair.Second.Alias, found.Restriction));

    private SelectNode Walk(SelectExpression select, Place place, HashSet<string> deciding, List<(string, Restriction)> restrictions)
    {
        var node = new SelectNode(select, _node, _node.Statement);
        new SelectWalk(_finder, node, place).Run(deciding, restrictions);
        return node;
    }
}
