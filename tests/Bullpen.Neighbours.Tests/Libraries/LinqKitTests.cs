using System.Linq.Expressions;
using LinqKit;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.Neighbours.Tests.Libraries;

public class LinqKitTests
{
    [Theory]
    [MemberData(nameof(EitherOrder.Orders), MemberType = typeof(EitherOrder))]
    public void An_expandable_method_is_expanded_cached_and_invalidated(bool bullpenFirst)
    {
        using var site = new EitherOrder(bullpenFirst, options => options.WithExpressionExpanding());
        static int Stars(AppDb db) => db.Players.Count(player => IsStar(player));

        site.App.MissThenHit(0, Stars);
        site.App.Run(db => AppDb.PayEveryone(db, 200));
        site.App.MissThenHit(2, Stars);
    }

    [Theory]
    [MemberData(nameof(EitherOrder.Orders), MemberType = typeof(EitherOrder))]
    public void A_built_predicate_is_keyed_by_its_values(bool bullpenFirst)
    {
        using var site = new EitherOrder(bullpenFirst, options => options.WithExpressionExpanding());
        static Func<AppDb, int> Named(params string[] names) => db =>
            db.Players.Count(names.Aggregate(PredicateBuilder.New<Player>(), (any, name) => any.Or(player => player.Name == name)));

        site.App.MissThenHit(2, Named("Ann", "Bob"));
        site.App.MissThenHit(1, Named("Ann", "Cy"));
    }

    [Fact]
    public void The_caches_operators_work_after_AsExpandable()
    {
        using var unmarked = new EitherOrder(true, _ => { }, _ => { });
        using var everything = new EitherOrder(true, _ => { });
        static IQueryable<Player> Ordinary(AppDb db) => db.Players.AsExpandableEFCore().Where(player => !IsStar(player));

        unmarked.App.MissThenHit(2, db => Ordinary(db).Cacheable().Count());
        Assert.Equal((2, false), everything.App.Read(db => Ordinary(db).NotCacheable().Count()));
        Assert.Equal((2, false), everything.App.Read(db => Ordinary(db).NotCacheable().Count()));
    }

    [Fact]
    public void The_tables_of_a_function_that_only_an_expansion_calls_are_depended_on()
    {
        using var host = new CacheHost<Translated>(Provider.Sqlite, AppDb.CacheEverything, options => options.WithExpressionExpanding());
        host.Save(AppDb.Seed);
        static int Read(Translated db) => db.Players.Select(player => Visible(player.Id) + Expanded(player)).Sum();
        host.MissThenHit(6, Read);

        host.Cache.InvalidateTables("hidden");

        Assert.Equal(6, host.Miss(Read));
    }

    [Expandable(nameof(IsStarExpression))]
    private static bool IsStar(Player player) => throw new NotSupportedException();

    private static Expression<Func<Player, bool>> IsStarExpression() => player => player.Salary > 100;

    [Expandable(nameof(ExpandedExpression))]
    private static int Expanded(Player player) => throw new NotSupportedException();

    private static Expression<Func<Player, int>> ExpandedExpression() => player => Hidden(player.Id);

    private static int Visible(int id) => throw new NotSupportedException();

    private static int Hidden(int id) => throw new NotSupportedException();

    public class Translated(DbContextOptions options) : AppDb(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            static SqlExpression Absolute(IReadOnlyList<SqlExpression> id) =>
                new SqlFunctionExpression("abs", id, nullable: true, [true], typeof(int), id[0].TypeMapping);
            modelBuilder.HasDbFunction(() => Visible(0)).HasTranslation(Absolute).DependsOnTables("visible");
            modelBuilder.HasDbFunction(() => Hidden(0)).HasTranslation(Absolute).DependsOnTables("hidden");
        }
    }
}
