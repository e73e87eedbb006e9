using System.Linq.Expressions;
using Bullpen.Parity.Tests.Survival.Model;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Parity.Tests.Survival.Generators;

/// <summary>Where a query's rows come from: tables, set operations, pages, joins and correlated subqueries.</summary>
internal sealed class Sources
{
    private readonly Dice _dice;

    public Sources(Dice dice)
    {
        _dice = dice;
        Conditions = new Conditions(dice, this);
    }

    public Conditions Conditions { get; }

    public static Source Whole(Table table) => new(Linq.Set(table), table);

    public static Source Collection(Alias row, INavigationBase navigation) =>
        new(Expression.Property(row.Row, navigation.Name), Table.Of(navigation.TargetEntityType));

    public Source Filtered(Table table, int depth) => Filter(Whole(table), depth);

    public Source Filter(Source source, int depth) => source.Where(rows => Conditions.Any(rows, depth));

    /// <summary>Entities of one table. A condition above a page or a set operation does not hold what lies below it.</summary>
    public Source Single(Table table) => _dice.Weighted(
        (16, () => Filtered(table, depth: 1)),
        (1, () => Filtered(table, depth: 2)),
        (1, () => Whole(table)),
        (2, () => Filter(Page(_dice.OneIn(2) ? Whole(table) : Filtered(table, depth: 0)), depth: 0)),
        (2, () => Combined(table)),
        (1, () => Filter(Combined(table), depth: 0)));

    public Source Joined(Table table)
    {
        var source = Join(_dice.OneIn(4) ? Whole(table) : Single(table));
        source = _dice.OneIn(5) ? Join(source) : source;
        return _dice.OneIn(3) ? Filter(source, depth: 0) : source;
    }

    /// <summary>The rows that belong to one row, by a navigation or by a condition written out.</summary>
    public Source Related(Alias row, int depth)
    {
        var collections = row.Table.Navigations.Where(navigation => navigation.IsCollection).ToList();
        var related = collections.Count > 0 && _dice.OneIn(2) ? Collection(row, _dice.From(collections)) : Correlated(row);
        related = _dice.OneIn(3) ? related.Where(rows => Conditions.Other(rows, depth)) : related;
        return _dice.OneIn(6) ? Page(related) : related;
    }

    /// <summary>Orders by every key in the end, so that a page has one right answer.</summary>
    public Source Order(Source source)
    {
        var aliases = source.AliasesOf(Expression.Parameter(source.Element));
        var first = _dice.Between(0, aliases.Length - 1);
        var keys = aliases.SelectMany((alias, index) => alias.Table.Key.Select(column => (Index: index, Column: column)));
        var terms = _dice.OneIn(2) ? keys : keys.Prepend((first, _dice.From(aliases[first].Table.Columns)));
        var verb = "OrderBy";
        foreach (var (index, column) in terms)
        {
            source = source with { Tree = source.Map(_dice.OneIn(3) ? $"{verb}Descending" : verb, rows => column.Of(rows[index].Row)) };
            verb = "ThenBy";
        }

        return source with { IsOrdered = true };
    }

    public Source Page(Source source)
    {
        var ordered = Order(source);
        return ordered with { Tree = SkipAndTake(ordered.Tree) };
    }

    public Expression SkipAndTake(Expression ordered)
    {
        Expression Skip() => ordered.Call("Skip", Linq.Parameter(typeof(int), () => _dice.From(0, 1, 1, 2)));
        Expression Take(Expression rows) => rows.Call("Take", Linq.Parameter(typeof(int), () => _dice.Between(1, 3)));
        return _dice.Weighted((2, () => Take(ordered)), (2, () => Take(Skip())), (1, Skip));
    }

    private Source Combined(Table table)
    {
        var name = _dice.From("Union", "Concat", "Intersect", "Except");
        return new Source(Filtered(table, depth: 0).Tree.Call(name, Filtered(table, depth: 0).Tree), table);
    }

    // Mostly a foreign key, and otherwise columns that the model does not relate.
    private Link LinkFrom(Table table)
    {
        var link = _dice.From(table.Links);
        Column[] NumberOf(Table side) => [_dice.From(side.Columns.Where(column => column.IsNumber))];
        return _dice.OneIn(5) ? new Link(link.Other, NumberOf(table), NumberOf(link.Other)) : link;
    }

    private Source Correlated(Alias row)
    {
        var link = LinkFrom(row.Table);
        return Whole(link.Other).Where(rows =>
        {
            var equal = link.Mine
                .Zip(link.Theirs, (mine, theirs) => Expression.Equal(theirs.LiftedOf(rows[0].Row), mine.LiftedOf(row.Row)))
                .Aggregate(Expression.AndAlso);
            return _dice.OneIn(8) ? Expression.OrElse(equal, Conditions.Pin(rows)) : equal;
        });
    }

    private Source Join(Source left)
    {
        var outer = Expression.Parameter(left.Element, "outer");
        var row = _dice.From(left.AliasesOf(outer));
        var link = LinkFrom(row.Table);
        if (link.Mine.Length == 1 && !_dice.OneIn(3))
        {
            return JoinOnKeys(left, outer, row, link);
        }

        var right = _dice.OneIn(4) ? Filtered(link.Other, depth: 0) : Related(row, depth: 0);
        var rows = _dice.OneIn(2) ? right.Tree : right.Tree.Call("DefaultIfEmpty");
        var selectorType = typeof(Func<,>).MakeGenericType(left.Element, typeof(IEnumerable<>).MakeGenericType(right.Element));
        var pair = PairSelector(left, right);
        var tree = left.Tree.Call("SelectMany", [right.Element, pair.ReturnType], Expression.Lambda(selectorType, rows, outer), pair);
        return Paired(tree, left, right);
    }

    private Source JoinOnKeys(Source left, ParameterExpression outer, Alias row, Link link)
    {
        var right = _dice.Weighted((4, () => Whole(link.Other)), (2, () => Filtered(link.Other, depth: 0)), (1, () => Single(link.Other)));
        var outerKey = Expression.Lambda(link.Mine[0].LiftedOf(row.Row), outer);
        var innerKey = Linq.Lambda(right.Element, link.Theirs[0].LiftedOf);
        var pair = PairSelector(left, right);
        var name = _dice.From("Join", "Join", "LeftJoin", "LeftJoin", "RightJoin");
        var tree = left.Tree.Call(name, [right.Element, outerKey.ReturnType, pair.ReturnType], right.Tree, outerKey, innerKey, pair);
        return Paired(tree, left, right);
    }

    private static LambdaExpression PairSelector(Source left, Source right)
    {
        var first = Expression.Parameter(left.Element, "left");
        var second = Expression.Parameter(right.Element, "right");
        return Expression.Lambda(Linq.PairOf(first, second), first, second);
    }

    private static Source Paired(Expression tree, Source left, Source right) =>
        new(tree, pair => [.. left.AliasesOf(Expression.Property(pair, "Left")), .. right.AliasesOf(Expression.Property(pair, "Right"))]);
}
