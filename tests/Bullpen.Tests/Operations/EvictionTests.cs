using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Operations;

public abstract class EvictionTests(Provider provider)
{
    private static readonly Dictionary<string, Action<ISecondLevelCache>> Evictions = new()
    {
        ["entity"] = cache => cache.EvictEntity<Account>(1),
        ["entity by text"] = cache => cache.EvictEntity("account", ["1"]),
        ["type"] = cache => cache.EvictEntities<Account>(),
        ["region"] = cache => cache.EvictRegion("Account"),
        ["tenant"] = cache => cache.EvictTenant("north"),
        ["table"] = cache => cache.InvalidateTables("Account"),
        ["all"] = cache => cache.EvictAll(),
    };

    [SkippableFact]
    public async Task Every_eviction_shows_an_outside_write_and_refuses_the_fill_in_flight()
    {
        using var host = Host(provider, context: options => options.Tenant = _ => "north");
        using var outside = host.OpenPlain();
        foreach (var (name, evict) in Evictions)
        {
            var before = host.Run(First);
            await outside.WriteAsync("unseen");
            Assert.Equal(before, host.Hit(First));
            evict(host.Cache);

            var gate = host.Sql.PauseAfterNextSelect();
            var reader = Task.Run(() => host.Run(First));
            await gate.Reached;
            await outside.WriteAsync(name);
            evict(host.Cache);
            gate.Open();

            Assert.Equal("unseen", await reader);
            host.MissThenHit(name, First);
        }
    }

    [SkippableFact]
    public void An_eviction_leaves_what_it_does_not_name()
    {
        using var host = Host(provider);
        host.Miss(db => (First(db), Second(db), db.Read(CacheStrategy.ReadOnly)));

        host.Cache.EvictEntity<Account>(1);
        Assert.False(host.Cache.ContainsEntity<Account>(1));
        Assert.Equal("old", host.Hit(Second));

        Assert.Equal(1, host.Cache.EvictEntities<Account>());
        Assert.Equal("old", host.Hit(db => db.Read(CacheStrategy.ReadOnly)));
    }

    public sealed class OnSqlite() : EvictionTests(Provider.Sqlite)
    {
        [Fact]
        public void An_unknown_name_is_refused_with_the_known_ones()
        {
            using var host = Host(Provider.Sqlite);
            Action[] mistakes = [() => host.Cache.EvictEntities("Acount"), () => host.Cache.EvictRegion("Acount"), () => host.Cache.InvalidateTables(["Acount"], refuseUnknown: true)];

            Assert.All(mistakes, mistake => Assert.Matches("Acount.*Account", Assert.Throws<UnknownCacheNameException>(mistake).Message));
        }

        [Fact]
        public void A_date_as_text_names_a_key_only_with_its_year_first()
        {
            using var host = new CacheHost<Calendar>(Provider.Sqlite);
            var day = new DateOnly(1990, 3, 4);
            host.Save(db => db.Add(new Holiday { Id = day }));
            host.MissThenHit(day, db => db.Find<Holiday>(day).Id);

            Assert.Contains("Id (DateOnly, year first)", Assert.Throws<ArgumentException>(() => host.Cache.EvictEntity<Holiday>("03/04/1990")).Message, StringComparison.Ordinal);
            Assert.Equal(day, host.Hit(db => db.Find<Holiday>(day).Id));

            host.Cache.EvictEntity<Holiday>("1990-03-04");
            Assert.Equal(day, host.Miss(db => db.Find<Holiday>(day).Id));
        }
    }

    public sealed class OnPostgreSql() : EvictionTests(Provider.PostgreSql);

    private sealed class Calendar(DbContextOptions<Calendar> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Holiday>().IsCached();
    }

    private sealed class Holiday
    {
        public DateOnly Id { get; set; }
    }
}
