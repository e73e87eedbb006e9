using System.Collections;
using System.Linq.Expressions;
using System.Reflection;
using Bullpen.Parity.Tests.Survival.Model;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Parity.Tests.Survival.Generators;

/// <summary>What a query makes of its rows: entities with their includes, projections, groups or one value.</summary>
internal sealed class Reads(Dice dice)
{
    private readonly Sources _sources = new(dice);

    private Conditions Conditions => _sources.Conditions;

    public Read Of(Table table) => dice.Weighted(
        (1, () => FindAndLoad(table)),
        (6, () => Finish(Entities(table))),
        (8, () => Finish(Projected(AnySource(table)))),
        (3, () => Finish(new Query(Aggregate(AnySource(table))))),
        (2, () => Finish(Distinct(table))),
        (2, () => Finish(Grouped(AnySource(table)))));

    private static object Execute(Depot db, Expression tree)
    {
        var provider = ((IQueryable)db.Set<Owner>()).Provider;
        if (tree.Type.IsAssignableTo(typeof(IQueryable)))
        {
            return ((IEnumerable)provider.CreateQuery(tree)).Cast<object>().ToList();
        }

        var execute = typeof(IQueryProvider).GetMethod(nameof(IQueryProvider.Execute), genericParameterCount: 1, [typeof(Expression)]);
        return execute.MakeGenericMethod(tree.Type).Invoke(provider, BindingFlags.DoNotWrapExceptions, null, [tree], null);
    }

    private Source AnySource(Table table) => dice.OneIn(2) ? _sources.Single(table) : _sources.Joined(table);

    private Source MaybePaged(Source source) =>
        dice.Weighted((3, () => source), (1, () => _sources.Order(source)), (2, () => _sources.Page(source)));

    private Read Finish(Query query)
    {
        var tree = query.Tree;
        if (tree.Type.IsAssignableTo(typeof(IQueryable)))
        {
            Type[] element = [Linq.ElementOf(tree)];
            var isClass = element[0].IsClass;
            tree = isClass && dice.OneIn(3) ? Expression.Call(typeof(RelationalQueryableExtensions), "AsSplitQuery", element, tree) : tree;
            tree = isClass && dice.OneIn(8) ? tree.CallEf("IgnoreQueryFilters", element) : tree;
            tree = query.IsOrdered && dice.OneIn(4) ? tree.Call("FirstOrDefault") : tree;
        }

        var isComputed = dice.OneIn(10);
        var tracking = isComputed ? QueryTrackingBehavior.NoTracking : dice.From(Enum.GetValues<QueryTrackingBehavior>());
        object Run(Depot db, int variant)
        {
            db.ChangeTracker.QueryTrackingBehavior = tracking;
            return Execute(db, tree.Bind(db, variant));
        }

        return new Read($"[{tracking}] {tree}", Run, query.IsOrdered) { IsComputed = isComputed };
    }

    private Read FindAndLoad(Table table)
    {
        var keys = dice.Several(Linq.Variants, Linq.Variants, () => table.Key.Select(dice.Value).ToArray());
        var navigation = table.Navigations.Length == 0 ? null : dice.From(table.Navigations).Name;
        var text = $"Find<{table}>({string.Join(" | ", keys.Select(key => string.Join(", ", key)))}), then load {navigation ?? "nothing"}";
        return new Read(text, (db, variant) =>
        {
            db.ChangeTracker.QueryTrackingBehavior = QueryTrackingBehavior.TrackAll;
            var found = db.Find(table.Type, keys[variant]);
            if (found is not null && navigation is not null)
            {
                db.Entry(found).Navigation(navigation).Load();
            }

            return found;
        });
    }

    private Query Entities(Table table)
    {
        var source = MaybePaged(_sources.Single(table));
        var tree = source.Tree;
        var included = table.Navigations.Length == 0 ? [] : dice.Several(0, 2, () => dice.From(table.Navigations));
        foreach (var navigation in included.Distinct())
        {
            var path = IncludePath(table, navigation);
            tree = tree.CallEf("Include", [table.Type, path.ReturnType], path);
            var target = Table.Of(navigation.TargetEntityType);
            var further = target.Navigations.Where(next => next != navigation.Inverse && next != navigation).ToList();
            if (further.Count > 0 && dice.OneIn(3))
            {
                path = IncludePath(target, dice.From(further));
                tree = tree.CallEf("ThenInclude", [table.Type, target.Type, path.ReturnType], path);
            }
        }

        return new Query(tree, source.IsOrdered);
    }

    private LambdaExpression IncludePath(Table table, INavigationBase navigation) => Linq.Lambda(table.Type, row =>
    {
        if (!navigation.IsCollection || dice.OneIn(2))
        {
            return Expression.Property(row, navigation.Name);
        }

        var rows = Sources.Collection(new Alias(table, row), navigation);
        rows = dice.OneIn(2) ? rows.Where(inner => Conditions.Other(inner, depth: 0)) : rows;
        return MaybePaged(rows).Tree;
    });

    private Query Projected(Source source)
    {
        source = MaybePaged(source);
        return new Query(source.Map("Select", rows => Linq.ArrayOf(dice.Several(1, 3, () => Value(rows, depth: 1)))), source.IsOrdered);
    }

    private Expression Value(Alias[] rows, int depth)
    {
        var row = dice.From(rows);
        var references = row.Table.Navigations.Where(navigation => !navigation.IsCollection).ToList();
        Expression Values(Source related) => _sources.Order(related).Map("Select", inner => Linq.ArrayOf(Value(inner, depth - 1)));
        return dice.Weighted(
            (6, () => dice.From(row.Table.Columns).LiftedOf(row.Row)),
            (1, () => row.Row),
            (references.Count > 0 ? 3 : 0, () => Value([row.Follow(dice.From(references))], depth: 0)),
            (depth * 3, () => Aggregate(_sources.Related(row, depth: 0))),
            (depth, () => _sources.Order(_sources.Related(row, depth: 0)).Map("Select", Conditions.Number).Call("FirstOrDefault")),
            (depth * 2, () => Values(_sources.Related(row, depth: 0)).Call("ToList")));
    }

    private Expression Aggregate(Source source) => dice.Weighted(
        (3, () => source.Tree.Call("Count")),
        (2, () => source.Tree.Call("Any")),
        (1, () => source.Apply("All", rows => Conditions.Other(rows, depth: 0))),
        (3, () => source.Apply(dice.From("Sum", "Average"), Conditions.Number)),
        (2, () => source.Map(dice.From("Min", "Max"), Conditions.Number)));

    private Query Distinct(Table table)
    {
        var values = AnySource(table).Map("Select", Conditions.Number);
        var other = dice.From(table.Links).Other;
        values = dice.OneIn(2)
            ? values.Call("Distinct")
            : values.Call(dice.From("Union", "Except", "Intersect"), _sources.Single(other).Map("Select", Conditions.Number));
        return dice.Weighted(
            (2, () => new Query(values)),
            (1, () => new Query(values.Call("Count"))),
            (1, () => new Query(values.Apply("Where", value => Expression.Equal(value, Conditions.SmallNumber())))),
            (1, () => new Query(_sources.SkipAndTake(values.Map("OrderBy", value => value)), IsOrdered: true)));
    }

    private Query Grouped(Source source)
    {
        var groups = source.Map("GroupBy", Conditions.Number);
        Expression Key(Expression group) => Expression.Property(group, "Key");
        Expression Total(Expression group) => dice.OneIn(2)
            ? Expression.Convert(group.Call("Count"), typeof(int?))
            : (source with { Tree = group }).Apply("Sum", Conditions.Number);
        groups = dice.Weighted(
            (2, () => groups),
            (1, () => groups.Apply("Where", group => Expression.Equal(Key(group), Conditions.SmallNumber()))),
            (1, () => groups.Apply("Where", group => Expression.GreaterThan(Total(group), Conditions.SmallNumber()))));
        return new Query(groups.Map("Select", group => Linq.ArrayOf(Key(group), Total(group))));
    }

    private sealed record Query(Expression Tree, bool IsOrdered = false);
}
