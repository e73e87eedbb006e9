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

public sealed class FrontDoorTests : IDisposable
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
    public void One_closure_does_not_stand_for_two_of_its_kind()
    {
        static Expression<Func<Offer, bool>> Not(int id) => offer => offer.Id != id;
        var first = Not(1);

        Assert.Equal(LeftToEf.New, Miss(_host, db => db.Offers.Where(first).Where(first).Count()));
        Assert.Equal(LeftToEf.New, Miss(_host, db => db.Offers.Where(Not(1)).Where(Not(2)).Count()));
        Assert.Null(Miss(_host, db => db.Offers.Where(Not(3)).Where(Not(3)).Count()));
    }

    [Fact]
    public void Objects_that_only_claim_to_be_equal_are_each_read()
    {
        var first = new Claimant(1);
        Miss(_host, db => db.Offers.Where(first.Others).Where(first.Others).Count());

        Assert.Equal(LeftToEf.New, Miss(_host, db => db.Offers.Where(first.Others).Where(new Claimant(2).Others).Count()));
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
    public void Each_getter_runs_once_and_in_EFs_order()
    {
        static List<string> Reads(Market db)
        {
            var spy = new GetterSpy();
            _ = db.Offers.Count(offer => spy.First < offer.Price + spy.Second);
            return spy.Reads;
        }

        using var plain = _host.OpenPlain();
        Assert.Equal(["Second", "First"], Reads(plain));
        Assert.Equal(["Second", "First"], _host.Miss(Reads));
        using var db = _host.Open();
        Assert.Equal(["Second", "First"], Reads(db));
        Assert.Null(Latest(db));
    }

    [Fact]
    public void A_getter_runs_for_each_of_its_uses()
    {
        static object Ids(Market db, GetterSpy spy) =>
            db.Offers.Where(offer => offer.Id == spy.Next || offer.Price == spy.Next).Select(offer => offer.Id).ToList();
        static object Twice(Market db) => new GetterSpy() is var spy ? new[] { Ids(db, spy), Ids(db, spy), spy.Reads } : null;

        Assert.Null(Miss(_host, Twice));
        Assert.Null(Hit(_host, Twice));
    }

    [Fact]
    public void A_getter_does_not_change_the_callers_struct()
    {
        static object Twice(Market db)
        {
            var counter = default(Counter);
            var ids = db.Offers.Where(offer => offer.Id == counter.Next).Select(offer => offer.Id);
            return new[] { ids.Single(), ids.Single(), ids.Single() };
        }

        Miss(_host, Twice);

        Assert.Equal(LeftToEf.Evaluation, Hit(_host, Twice));
    }

    [Fact]
    public void A_getter_that_changes_the_tracking_mode_picks_the_compiled_query()
    {
        static int Tracked(Market db, QueryTrackingBehavior tracking)
        {
            var id = new Lazy<int>(() =>
            {
                db.ChangeTracker.QueryTrackingBehavior = tracking;
                return 1;
            });
            Assert.Equal(1, db.Offers.Single(offer => offer.Price == id.Value).Id);
            return db.ChangeTracker.Entries().Count();
        }

        _host.MissThenHit(1, db => Tracked(db, QueryTrackingBehavior.TrackAll));

        Assert.Equal(0, _host.Run(db => Tracked(db, QueryTrackingBehavior.NoTracking)));
        Assert.Equal(0, _host.Hit(db => Tracked(db, QueryTrackingBehavior.NoTracking)));
    }

    [Fact]
    public void Objects_with_different_hash_codes_are_not_compared()
    {
        static object Others(Market db) => db.Offers.Where(new Incomparable(1).Others).Where(new Incomparable(2).Others).Count();
        Miss(_host, Others);

        Assert.Null(Hit(_host, Others));
    }

    [Fact]
    public void No_getter_runs_twice_beside_a_sequence_that_turns_out_to_be_a_query()
    {
        static List<string> Reads(Market db, IEnumerable<int> ids)
        {
            var spy = new GetterSpy();
            _ = db.Offers.Count(offer => offer.Price > spy.First && ids.Contains(offer.Id));
            return spy.Reads;
        }

        _host.Miss(db => Reads(db, new List<int> { 1 }));

        Assert.Equal(["First"], _host.Miss(db => Reads(db, db.Sellers.Select(seller => seller.Id))));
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
    public void A_value_that_cannot_be_read_fails_as_in_EF()
    {
        static object Like(Market db, Good good) => db.Offers.Count(offer => offer.Price == good.Stock);
        Miss(_host, db => Like(db, new Good()));
        using var plain = _host.OpenPlain();
        using var db = _host.Open();

        var expected = Assert.Throws<InvalidOperationException>(() => Like(plain, null));

        Assert.Equal(expected.Message, Assert.Throws<InvalidOperationException>(() => Like(db, null)).Message);
        Assert.Equal(LeftToEf.Failure, Latest(db));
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

    private struct Counter
    {
        private int _count;

        public int Next => ++_count;
    }

    private sealed class GetterSpy
    {
        public List<string> Reads { get; } = [];

        public int First => Note(nameof(First));

        public int Second => Note(nameof(Second));

        public int Next => Note(nameof(Next)) + Reads.Count;

        private int Note(string name)
        {
            Reads.Add(name);
            return name.Length;
        }
    }

    private class Claimant(int id)
    {
        public int Id => id;

        public Expression<Func<Offer, bool>> Others => offer => offer.Id != Id;

        public override bool Equals(object obj) => obj is Claimant;

        public override int GetHashCode() => Id;
    }

    private sealed class Incomparable(int id) : Claimant(id)
    {
        public override bool Equals(object obj) => throw new NotSupportedException();

        public override int GetHashCode() => Id;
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
