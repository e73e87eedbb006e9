using System.Linq.Expressions;
using CsCheck;
using static Bullpen.Parity.Tests.Generators.Predicates;

namespace Bullpen.Parity.Tests.Generators;

/// <summary>LINQ queries from one entity type. Each has one right answer: whatever depends on order is fully ordered.</summary>
internal static class Queries<T>
    where T : Row
{
    private static readonly Build Nothing = (source, _) => source;

    public static Gen<Build> Filter { get; } = For(typeof(T)).Select(Where);

    public static Gen<Step> Any => Pick.Weighted(
        (3, Query([ByKey, Includes, Options], Ending.List, Ending.First, Ending.Single, Ending.Any)),
        (2, Query([ByValue, Includes, Options], Ending.Set, Ending.Set, Ending.Count)),
        (1, Query([Maybe(Filter), Includes, Options], Ending.Set)),
        (3, Query([Maybe(Filter), Maybe(Combined), Ordered, Maybe(Page), Includes, Options], Ending.List, Ending.List, Ending.First, Ending.Single, Ending.Abandoned)),
        (4, Query([Maybe(Filter), Options, Ordered, Maybe(Page), Projection], Ending.List, Ending.List, Ending.First)),
        (1, Query([Maybe(Filter), Options, Grouped], Ending.List)),
        (1, Query([Filter, Options], Ending.Count, Ending.Any)));

    private static Gen<Build> ByKey => Pick.Key.Select(key => Where((row, shift) => Members.Key(typeof(T))
        .Zip(Rows.Key(typeof(T), key + shift), (part, value) => Expression.Equal(Expression.Property(row, part), Parameter(part.PropertyType, value)))
        .Aggregate(Expression.AndAlso)));

    // Foreign and unique keys among these are served from the collection and natural-id regions.
    private static Gen<Build> ByValue => Gen.Select(
        Pick.From(Comparable(typeof(T)).Where(path => path.Chain is [{ Name: nameof(Product.Code) or [.., 'I', 'd'] }])),
        Pick.Value,
        (path, number) => Where((row, shift) => Expression.Equal(path.On(row), Parameter(path.Type, Values.Of(path.Type, number + shift)))));

    private static Gen<Build> Combined => Gen.Select(Filter, Pick.From(nameof(Queryable.Union), nameof(Queryable.Except)), (filter, name) =>
        (Build)((source, shift) => Call(name, source, [], filter(source is MethodCallExpression where ? where.Arguments[0] : source, shift))));

    private static Gen<Build> Ordered => Gen.Select(Pick.From(Comparable(typeof(T))), Gen.Bool, (path, descending) => (Build)((source, _) => Members.Key(typeof(T)).Aggregate(
        Call(descending ? nameof(Queryable.OrderByDescending) : nameof(Queryable.OrderBy), source, [path.Type], Lambda(typeof(T), path.On)),
        (ordered, part) => Call(nameof(Queryable.ThenBy), ordered, [part.PropertyType], Lambda(typeof(T), row => Expression.Property(row, part))))));

    private static Gen<Build> Page => Gen.Select(Gen.Int[0, 1], Gen.Int[1, 2], (skip, take) => (Build)((source, shift) =>
        Call(nameof(Queryable.Take), Call(nameof(Queryable.Skip), source, [], Expression.Constant(skip)), [], Expression.Constant(take + shift))));

    private static Gen<Build> Includes => Pick.From(IncludePaths).Array[0, 2].Select(paths =>
        Chain(paths.Select(path => Extension(nameof(EntityFrameworkQueryableExtensions.Include), typeof(EntityFrameworkQueryableExtensions), Expression.Constant(path)))));

    private static IEnumerable<string> IncludePaths => Members.Navigations(typeof(T)).SelectMany(first =>
        Members.Navigations(Members.ElementOf(first.PropertyType) ?? first.PropertyType).Select(second => $"{first.Name}.{second.Name}").Append(first.Name).Append(first.Name));

    private static Gen<Build> Options => Pick.From(
    [
        Extension(nameof(EntityFrameworkQueryableExtensions.AsTracking), typeof(EntityFrameworkQueryableExtensions)),
        Extension(nameof(EntityFrameworkQueryableExtensions.AsNoTracking), typeof(EntityFrameworkQueryableExtensions)),
        Extension(nameof(EntityFrameworkQueryableExtensions.AsNoTrackingWithIdentityResolution), typeof(EntityFrameworkQueryableExtensions)),
        Extension(nameof(EntityFrameworkQueryableExtensions.IgnoreQueryFilters), typeof(EntityFrameworkQueryableExtensions)),
        Extension(nameof(RelationalQueryableExtensions.AsSplitQuery), typeof(RelationalQueryableExtensions)),
    ]).Array[0, 2].Select(Chain);

    private static Gen<Build> Projection => Gen.Select(Column, Column, (first, second) => (Build)((source, shift) =>
        Select(source, typeof(T), row => Pair(first(row, shift), second(row, shift)))));

    private static Gen<Build> Column => Pick.Weighted(
        (1, Gen.Const(Nothing)),
        (1, For(typeof(T), depth: 1)),
        (5, Pick.From(Members.Reachable(typeof(T))).Select(path => (Build)((row, _) => path.On(row)))),
        (1, Pick.FromAny(Members.Reachable(typeof(T)).Where(path => Members.ElementOf(path.Type) is not null))?.Select(path =>
            (Build)((row, _) => Expression.Property(path.On(row), nameof(List<>.Count))))));

    private static Gen<Build> Grouped => Pick.From(Comparable(typeof(T))).Select(path => (Build)((source, _) =>
    {
        var groups = Call(nameof(Queryable.GroupBy), source, [path.Type], Lambda(typeof(T), path.On));
        var group = groups.Type.GenericTypeArguments[0];
        var ordered = Call(nameof(Queryable.OrderBy), groups, [path.Type], Lambda(group, KeyOf));
        return Select(ordered, group, rows => Pair(KeyOf(rows), Expression.Call(typeof(Enumerable), nameof(Enumerable.Count), [typeof(T)], rows)));
    }));

    public static IQueryable Apply(Build build, Shop db, int shift)
    {
        var set = db.Set<T>().AsQueryable();
        return set.Provider.CreateQuery(build(set.Expression, shift));
    }

    public static string Describe(Build build) => build(Expression.Parameter(typeof(IQueryable<T>), typeof(T).Name), 0).ToString();

    private static Gen<Step> Query(Gen<Build>[] parts, params Ending[] endings) =>
        from build in parts.Aggregate((first, second) => Gen.Select(first, second, (one, other) => Chain([one, other])))
        from ending in Pick.From(endings)
        from isAsync in Gen.Bool
        select new Step($"{Describe(build)}.{ending}{(isAsync ? "Async" : "")}", (db, shift) => (Task<object>)Endings.RunAsync((dynamic)Apply(build, db, shift), ending, isAsync));

    private static Gen<Build> Maybe(Gen<Build> part) => Gen.OneOf(Gen.Const(Nothing), part);

    private static Build Chain(IEnumerable<Build> parts) => (source, shift) => parts.Aggregate(source, (query, part) => part(query, shift));

    private static Build Where(Build predicate) => (source, shift) => Call(nameof(Queryable.Where), source, [], Lambda(typeof(T), row => predicate(row, shift)));

    private static Build Extension(string name, Type owner, params Expression[] arguments) => (source, _) => Expression.Call(owner, name, [typeof(T)], [source, .. arguments]);

    private static MethodCallExpression Select(Expression source, Type element, Func<Expression, Expression> body)
    {
        var selector = Lambda(element, body);
        return Call(nameof(Queryable.Select), source, [selector.ReturnType], selector);
    }

    private static Expression KeyOf(Expression group) => Expression.Property(group, nameof(IGrouping<,>.Key));

    private static NewExpression Pair(Expression first, Expression second) =>
        Expression.New(typeof(Tuple<,>).MakeGenericType(first.Type, second.Type).GetConstructors()[0], first, second);

    private static MethodCallExpression Call(string name, Expression source, Type[] otherTypes, params Expression[] arguments) =>
        Expression.Call(typeof(Queryable), name, [source.Type.GenericTypeArguments[0], .. otherTypes], [source, .. arguments]);
}
