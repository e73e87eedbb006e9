using System.Linq.Expressions;
using System.Reflection;
using Bullpen.EntityFramework.Hooks;
using Bullpen.EntityFramework.Planning;
using Bullpen.Tests.EntityFramework.Dependencies;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;
using Microsoft.Extensions.Caching.Memory;
using static Bullpen.Tests.Models.Market;

#pragma warning disable EF1001 // The hook under test is one of EF's internal services.

namespace Bullpen.Tests.EntityFramework.Hooks;

public sealed partial class FrontDoorTests : IDisposable
{
    private static readonly int[] Changing = [0];

    private static readonly Dictionary<string, Func<Market, int, object>> Taken = new()
    {
        ["a variable"] = (db, n) => db.Offers.Single(offer => offer.Id == n),
        ["a variable used twice"] = (db, n) => db.Offers.Count(offer => offer.Id > n && offer.GoodId != n),
        ["a property"] = (db, n) => new Good { Stock = n } is var good ? db.Offers.Count(offer => offer.Price > good.Stock) : null,
        ["a property of a nullable"] = (db, n) => (int?)n is var id ? db.Offers.Count(offer => offer.Id > id.Value) : 0,
        ["a property of a date"] = (db, n) => new DateOnly(2020, 1, n) is var date ? db.Offers.Count(offer => offer.Id > date.Day) : 0,
        ["a conversion"] = (db, n) => db.Offers.Count(offer => (long?)offer.Price > n),
        ["a list"] = (db, n) => new List<int> { n, 9 } is var ids ? db.Offers.Where(offer => ids.Contains(offer.Id)).Sum(o => o.Price) : 0,
        ["an array"] = (db, n) => new[] { n, 9 } is var ids ? db.Offers.Where(offer => ids.Contains(offer.Id)).Sum(o => o.Price) : 0,
        ["an inline array"] = (db, n) => db.Offers.Where(offer => new[] { n, 9 }.Contains(offer.Id)).Sum(offer => offer.Price),
        ["a page"] = (db, n) => db.Offers.OrderBy(offer => offer.Id).Skip(n).Take(5).Select(offer => new { offer.Price }).ToList(),
        ["an initializer"] = (db, n) => db.Offers.Where(offer => offer.Id == n).Select(offer => new Good { Stock = offer.Price }).ToList(),
        ["a function"] = (db, n) =>
            $"City {n}%" is var pattern ? db.Offers.Where(o => EF.Functions.Like(o.City, pattern)).Max(o => o.Id) : 0,
        ["an include"] = (db, n) => db.Sellers.Include(s => s.Offers).ThenInclude(o => o.Bids).AsSplitQuery().Single(s => s.Id == n),
        ["a mark"] = (db, n) => db.Offers.Where(offer => offer.Id == n).TagWith("tag").Cacheable("other").ToList(),
        ["a query filter"] = (db, n) => (db.Tenant = n) > 0 ? db.Posters.Select(poster => poster.Id).ToList() : null,
        ["a null"] = (db, n) => (n == 2 ? null : $"City {n}") is var city ? db.Offers.Where(o => o.City == city).Sum(o => o.Id) : 0,
    };

    private static readonly Dictionary<string, (LeftToEf Reason, Func<Market, int, object> Read)> Left = new()
    {
        ["a short circuit"] = (LeftToEf.Branch, (db, n) => db.Offers.Count(offer => n == 1 || offer.Id < n)),
        ["a short circuit on the right"] = (LeftToEf.Branch, (db, n) => db.Offers.Count(offer => offer.Id < 5 && n == 2)),
        ["a short circuit in a chain"] = (LeftToEf.Branch, (db, n) => db.Offers.Count(offer => (n == 1 || n == 3) && offer.Id < 5)),
        ["a conditional"] = (LeftToEf.Branch, (db, n) => db.Offers.Max(offer => n == 1 ? offer.Price : offer.SellerId)),
        ["a default"] =
            (LeftToEf.Branch, (db, n) => (n == 1 ? (int?)null : n) is var min ? db.Offers.Count(o => o.Id > (min ?? o.SellerId)) : 0),
        ["EF.Constant"] = (LeftToEf.TranslationMode, (db, n) => db.Offers.Count(offer => offer.Id > EF.Constant(n))),
        ["a method call"] = (LeftToEf.Evaluation, (db, n) => db.Offers.Count(offer => offer.Id > Math.Abs(n))),
        ["arithmetic"] = (LeftToEf.Evaluation, (db, n) => db.Offers.Count(offer => offer.Id > n + 1)),
        ["a call with no argument"] = (LeftToEf.Inlining, (db, n) => (Changing[0] = n) > 0 ? db.Offers.Count(o => o.Id > Current()) : 0),
        ["a static list"] =
            (LeftToEf.Inlining, (db, n) => (Changing[0] = n) > 0 ? db.Offers.Where(o => Changing.Contains(o.Id)).ToList() : 0),
        ["a captured query"] = (LeftToEf.Inlining, (db, n) =>
            (n == 1 ? db.Bids.Where(bid => bid.Id < 3) : db.Bids) is var bids ? db.Offers.Count(o => bids.Any(b => b.OfferId == o.Id)) : 0),
        ["a column by name"] = (LeftToEf.Inlining, (db, n) =>
            (n == 1 ? "Price" : "SellerId") is var name ? db.Offers.Max(offer => EF.Property<int>(offer, name)) : 0),
        ["raw SQL"] =
            (LeftToEf.Node, (db, n) => db.Offers.FromSql($"SELECT * FROM Offers WHERE Id = {n}").Cacheable(tables: ["Offers"]).ToList()),
    };

    private readonly CacheHost<Market> _host = NewHost();

    public static TheoryData<string> TakenNames => [.. Taken.Keys];

    public static TheoryData<string> LeftNames => [.. Left.Keys];

    public void Dispose() => _host.Dispose();

    [Theory]
    [MemberData(nameof(TakenNames))]
    public void A_known_tree_skips_EF_and_takes_its_own_values(string name)
    {
        Assert.Equal(LeftToEf.New, Miss(_host, db => Taken[name](db, 1)));
        Assert.Null(Miss(_host, db => Taken[name](db, 2)));
        Assert.Null(Hit(_host, db => Taken[name](db, 1)));
        Assert.Null(Hit(_host, db => Taken[name](db, 2)));
    }

    [Theory]
    [MemberData(nameof(LeftNames))]
    public void A_tree_whose_values_decide_more_is_left_to_EF_and_still_hits(string name)
    {
        var (reason, read) = Left[name];
        Miss(_host, db => read(db, 1));

        Assert.Equal(reason, Miss(_host, db => read(db, 2)));
        Assert.Equal(reason, Hit(_host, db => read(db, 2)));
    }

    [Fact]
    public void A_Find_that_misses_takes_it_too()
    {
        Assert.Equal(LeftToEf.New, Miss(_host, db => db.Offers.Find(1)));
        Assert.Null(Miss(_host, db => db.Offers.Find(2)));
    }

    [Fact]
    public async Task Async_has_its_own_compiled_query()
    {
        _host.AssertMiss(db => db.Offers.Count());
        await using var db = _host.Open();
        Assert.Equal(9, await db.Offers.CountAsync());
        Assert.Equal(9, await db.Offers.CountAsync());
        Assert.Null(Latest(db));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => db.Offers.CountAsync(new CancellationToken(canceled: true)));
    }

    [Fact]
    public void Trees_that_differ_in_a_literal_stay_apart()
    {
        static object Above(Market db, double price)
        {
            var offer = Expression.Parameter(typeof(Offer));
            var test =
                Expression.GreaterThan(Expression.Convert(Expression.Property(offer, "Price"), typeof(double)), Expression.Constant(price));
            return db.Offers.Count(Expression.Lambda<Func<Offer, bool>>(test, offer));
        }

        Assert.Equal(LeftToEf.New, Miss(_host, db => Above(db, 1)));
        Assert.Equal(LeftToEf.New, Miss(_host, db => Above(db, 5)));
        Assert.Null(Hit(_host, db => Above(db, 1)));
    }

    [Fact]
    public void Equal_values_that_EF_made_one_parameter_do_not_stand_for_unequal_ones()
    {
        static object Page(Market db, int skip, int take) => db.Offers.OrderBy(offer => offer.Id).Skip(skip).Take(take).ToList();

        Assert.Equal(LeftToEf.New, Miss(_host, db => Page(db, 2, 2)));
        Assert.Equal(LeftToEf.New, Miss(_host, db => Page(db, 2, 3)));
        Assert.Null(Miss(_host, db => Page(db, 3, 3)));
        Assert.Null(Miss(_host, db => Page(db, 4, 1)));
    }

    [Fact]
    public void A_sequence_that_turns_out_to_be_a_query_is_left_to_EF()
    {
        static object Among(Market db, IEnumerable<int> ids) => db.Offers.Count(offer => ids.Contains(offer.Id));
        Miss(_host, db => Among(db, new List<int> { 1 }));

        Assert.Equal(LeftToEf.Inlining, Miss(_host, db => Among(db, db.Sellers.Select(seller => seller.Id))));
        Assert.Null(Hit(_host, db => Among(db, new List<int> { 1 })));
    }

    [Fact]
    public void A_library_finds_each_field_of_EFs_compiler_on_its_actual_type()
    {
        const BindingFlags Private = BindingFlags.Instance | BindingFlags.NonPublic;
        using var db = _host.Open();
        var compiler = db.GetService<IQueryCompiler>();
        var fields = typeof(QueryCompiler).GetFields(Private);

        Assert.NotEmpty(fields);
        Assert.All(fields, field =>
            Assert.Same(field.GetValue(compiler), compiler.GetType().GetField(field.Name, Private)?.GetValue(compiler)));
    }

    [Fact]
    public void The_sets_of_two_contexts_fail_as_in_EF()
    {
        using var db = _host.Open();
        using var other = _host.Open();
        Assert.Equal(18, db.Offers.Concat(db.Offers).Count());

        Assert.Throws<InvalidOperationException>(() => db.Offers.Concat(other.Offers).Count());
    }

    [Fact]
    public void The_contexts_tracking_mode_picks_the_compiled_query()
    {
        using var db = _host.Open();
        int Tracked(QueryTrackingBehavior tracking)
        {
            db.ChangeTracker.Clear();
            db.ChangeTracker.QueryTrackingBehavior = tracking;
            _ = db.Sellers.ToList();
            return db.ChangeTracker.Entries().Count();
        }

        int[] counts = [.. Enumerable.Range(0, 4).Select(n => Tracked((QueryTrackingBehavior)(n % 2)))];

        Assert.Equal([3, 0, 3, 0], counts);
    }

    [Fact]
    public void Clearing_EFs_compiled_queries_forgets_the_trees()
    {
        using var db = _host.Open();
        Assert.Equal((9, 9), (db.Offers.Count(), db.Offers.Count()));
        Assert.Null(Latest(db));

        ((MemoryCache)db.GetService<IMemoryCache>()).Clear();

        Assert.Equal(9, db.Offers.Count());
        Assert.Equal(LeftToEf.New, Latest(db));
    }

    [Theory]
    [InlineData("interceptor")]
    [InlineData("key generator")]
    [InlineData("filter")]
    public void Another_librarys_service_sees_every_query(string service)
    {
        using var host = new CacheHost<Market>(Provider.Sqlite, Staff.CacheEverything, options => _ = service switch
        {
            "interceptor" => options.AddInterceptors(Interceptor.Instance),
            "key generator" => options.ReplaceService<ICompiledQueryCacheKeyGenerator, Keys>(),
            _ => options.ReplaceService<IEvaluatableExpressionFilter, Filter>(),
        });
        Miss(host, db => db.Offers.Count());

        Assert.Equal(LeftToEf.Services, Hit(host, db => db.Offers.Count()));
    }

    private static int Current() => Changing[0];

    // EF shares known trees between contexts with the same services, so these have services of their own, which each test clears.
    private static CacheHost<Market> NewHost()
    {
        var host = new CacheHost<Market>(Provider.Sqlite, Staff.CacheEverything, options => options.UseMemoryCache(Own.Value));
        using var db = host.OpenPlain();
        Fill(db);
        host.Run(cached => (MemoryCache)cached.GetService<IMemoryCache>()).Clear();
        return host;
    }

    private static Lazy<MemoryCache> Own { get; } = new(() => new MemoryCache(new MemoryCacheOptions()));

    private static LeftToEf? Latest(Market db) => ((FrontDoorCompiler)db.GetService<IQueryCompiler>()).Latest;

    private static LeftToEf? Hit(CacheHost<Market> host, Func<Market, object> read) => Check(host, read, host.Hit);

    private static LeftToEf? Miss(CacheHost<Market> host, Func<Market, object> read) => Check(host, read, host.Miss);

    private static LeftToEf? Check(
        CacheHost<Market> host, Func<Market, object> read, Func<Func<Market, (string, LeftToEf?)>, (string, LeftToEf?)> run)
    {
        var (result, reason) = run(db => (Text(read(db)), Latest(db)));
        Assert.Equal(host.Plain(read), result);
        return reason;
    }

    private sealed class Interceptor : IQueryExpressionInterceptor
    {
        public static readonly Interceptor Instance = new();
    }

    private sealed class Keys(CompiledQueryCacheKeyGeneratorDependencies core, RelationalCompiledQueryCacheKeyGeneratorDependencies own)
        : RelationalCompiledQueryCacheKeyGenerator(core, own);

    private sealed class Filter : IEvaluatableExpressionFilter
    {
        public bool IsEvaluatableExpression(Expression expression, IModel model) => true;
    }
}
