namespace Bullpen.Tests.EntityFramework.Planning;

/// <summary>Calls as users of EFCoreSecondLevelCacheInterceptor write them. That this file compiles is half of the test.</summary>
public sealed class OverloadTests
{
    private const CacheExpirationMode Absolute = CacheExpirationMode.Absolute;

    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    private static readonly Dictionary<string, Func<League, IQueryable<Player>>> Calls = new()
    {
        ["set"] = db => db.Players.Cacheable(),
        ["set, mode"] = db => db.Players.Cacheable(CacheExpirationMode.NeverRemove),
        ["set, timeout"] = db => db.Players.Cacheable(Absolute, Minute),
        ["set, dependencies"] = db => db.Players.Cacheable(Absolute, Minute, new[] { "Teams" }),
        ["set, salt"] = db => db.Players.Cacheable(Absolute, Minute, "salt"),
        ["set, both"] = db => db.Players.Cacheable<Player>(Absolute, Minute, ["Teams"], "salt"),
        ["query"] = db => db.Players.OrderBy(p => p.Name).Cacheable(),
        ["query, mode"] = db => db.Players.Include(p => p.Team).Cacheable(CacheExpirationMode.Sliding),
        ["query, timeout"] = db => db.Players.AsNoTracking().Cacheable(CacheExpirationMode.Sliding, Minute),
        ["query, dependencies"] = db => db.Players.AsQueryable().Cacheable(Absolute, Minute, ["Teams"]),
        ["query, salt"] = db => db.Players.AsQueryable().Cacheable(Absolute, Minute, "a\"\n*/ --|'"),
        ["query, both"] = db => db.Players.AsQueryable().Cacheable(Absolute, Minute, ["Teams"], "salt"),
        ["named"] = db => db.Players.Cacheable(expirationMode: Absolute, timeout: Minute),
        ["named, reordered"] = db => db.Players.Cacheable(saltKey: "salt", cacheDependencies: ["Teams"], timeout: Minute, expirationMode: Absolute),
        ["null timeout"] = db => db.Players.Cacheable(Absolute, null),
        ["null salt"] = db => db.Players.Cacheable(Absolute, null, saltKey: null),
        ["null dependencies"] = db => db.Players.Cacheable(Absolute, null, cacheDependencies: null),
        ["all null"] = db => db.Players.Cacheable(Absolute, null, null, null),
        ["all empty"] = db => db.Players.Cacheable(Absolute, Minute, ["", " ", null], ""),
        ["default"] = db => db.Players.Cacheable(default),
        ["default, timeout"] = db => db.Players.Cacheable(default, Minute, ["Teams"]),
        ["longest timeout"] = db => db.Players.Cacheable(CacheExpirationMode.Sliding, TimeSpan.MaxValue),
        ["infinite timeout"] = db => db.Players.Cacheable(Absolute, Timeout.InfiniteTimeSpan),
        ["method group"] = db => new Func<IQueryable<Player>>(db.Players.Cacheable)(),
        ["Bullpen's, null"] = db => db.Players.Cacheable(null),
        ["Bullpen's, all null"] = db => db.Players.Cacheable(null, null, null),
        ["Bullpen's, null region"] = db => db.Players.Cacheable(null, Minute, ["Teams"]),
        ["Bullpen's, named"] = db => db.Players.Cacheable(timeToLive: Minute),
    };

    public static TheoryData<string> Names => [.. Calls.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Each_call_is_cached_until_a_write_and_is_harmless_without_the_cache(string call)
    {
        using var host = League.Host(Provider.Sqlite);
        string Read(League db) => Calls[call](db).Single(p => p.Salary == 300).Name;
        host.MissThenHit("Three", Read);

        host.Save(db => db.Players.Find(3).Name = "Changed");

        host.MissThenHit("Changed", Read);
        using var plain = host.OpenPlain();
        Assert.Equal("Changed", Read(plain));
        Assert.Equal(3, plain.Players.Count());
    }

    [Fact]
    public void NotCacheable_reads_the_database_on_a_set_and_on_a_query()
    {
        using var host = League.Host(Provider.Sqlite, cache => cache.CacheAllQueries = true);
        for (var round = 0; round < 2; round++)
        {
            Assert.Equal(3, host.Miss(db => db.Players.NotCacheable().Count()));
            Assert.Equal(2, host.Miss(db => db.Players.Where(p => p.TeamId == 1).NotCacheable().Count()));
            Assert.Equal(2, host.Miss(db => db.Teams.NotCacheable().Cacheable(Absolute, Minute).Count()));
        }
    }

    [Fact]
    public void A_compiled_query_takes_each_overload_with_its_meaning()
    {
        using var host = League.Host(Provider.Sqlite);
        var plain = EF.CompileQuery((League db) => db.Players.Cacheable().Count());
        var timed = EF.CompileQuery((League db) => db.Players.Cacheable(Absolute, TimeSpan.FromSeconds(5)).Count());
        var salted = EF.CompileQuery((League db) => db.Players.Cacheable(Absolute, null, "salt").Count());
        var dependent = EF.CompileQuery((League db) => db.Players.Cacheable(Absolute, null, new[] { "Teams" }).Count());
        var both = EF.CompileQuery((League db) => db.Players.Cacheable(Absolute, null, new[] { "Teams" }, "salt").Count());
        Array.ForEach([plain, timed, salted, dependent, both], query => host.MissThenHit(3, query));

        host.Time.Advance(TimeSpan.FromSeconds(5));
        host.Save(db => db.Teams.Find(1).Name = "Changed");

        Assert.All([plain, salted], query => Assert.Equal(3, host.Hit(query)));
        Assert.All([timed, dependent, both], query => Assert.Equal(3, host.Miss(query)));
    }

    [Fact]
    public void A_query_that_is_not_EFs_is_left_as_it_is()
    {
        var numbers = Enumerable.Range(1, 3).AsQueryable();

        Assert.Same(numbers, numbers.Cacheable(Absolute, Minute, ["Teams"], "salt"));
    }

    [Fact]
    public void A_wrong_argument_is_refused_by_name()
    {
        var numbers = Enumerable.Range(1, 3).AsQueryable();

        Assert.Throws<ArgumentOutOfRangeException>("timeout", () => numbers.Cacheable(Absolute, -Minute));
        Assert.Throws<ArgumentOutOfRangeException>("expirationMode", () => numbers.Cacheable((CacheExpirationMode)3, Minute));
        Assert.Throws<ArgumentNullException>("query", () => ((IQueryable<int>)null).Cacheable(Absolute));
    }
}
