using System.Text.Json;
using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.Storage;

/// <summary>What every tier must do behind a region. Each tier's own test project compiles this file and derives from it.</summary>
public abstract class TierContractTests
{
    private static readonly Dictionary<string, Func<League, string>> Reads = new()
    {
        ["entity"] = db => db.Players.Find(1).Name,
        ["entity, async"] = db => db.Players.FindAsync(1).AsTask().GetAwaiter().GetResult().Name,
        ["entity by LINQ"] = db => db.Players.AsNoTracking().Single(player => player.Id == 1).Name,
        ["natural id"] = db => db.Players.Single(player => player.Code == "p1").Name,
        ["collection"] = db => Members(db).Single(player => player.Id == 1).Name,
        ["query"] = db => db.Players.Where(player => player.Salary < 150).Select(player => player.Name).Cacheable().ToListAsync().GetAwaiter().GetResult()[0],
        ["split query"] = db => db.Teams.Include(team => team.Players).AsSplitQuery().Cacheable().ToList().SelectMany(team => team.Players).Single(player => player.Id == 1).Name,
    };

    private static readonly Dictionary<string, Action<ISecondLevelCache>> Evictions = new()
    {
        ["entity"] = cache => cache.EvictEntity("Player", [1]),
        ["type"] = cache => cache.EvictEntities("Player"),
        ["regions"] = cache => cache.GetRegions().ToList().ForEach(region => cache.EvictRegion(region.Name)),
        ["table"] = cache => cache.InvalidateTables("Players"),
        ["all"] = cache => cache.EvictAll(),
    };

    public static TheoryData<string> ReadNames => [.. Reads.Keys];

    public static TheoryData<string> EvictionNames => [.. Evictions.Keys];

    [SkippableTheory]
    [MemberData(nameof(ReadNames))]
    public void An_entry_that_left_memory_is_hit_in_the_tier_until_a_write_ends_it(string read)
    {
        using var host = Start(League.Host(Provider.Sqlite, Configure));
        Assert.Equal("One", host.Miss(Reads[read]));

        Assert.Equal("One", TierHit(host, Reads[read]));
        Assert.Equal("One", host.Hit(Reads[read]));
        Assert.Equal((1, 1), (host.Cache.GetRegions().Sum(HitsInTier), host.Cache.GetRegions().Sum(region => region.MemoryHits)));

        EmptyMemory(host);
        Rename(host, "Uno");

        Assert.Equal("Uno", host.Miss(Reads[read]));
        Assert.Equal("Uno", TierHit(host, Reads[read]));
    }

    [SkippableTheory]
    [MemberData(nameof(EvictionNames))]
    public void An_eviction_ends_the_entries_in_the_tier(string eviction)
    {
        using var host = Start(League.Host(Provider.Sqlite, Configure));
        foreach (var read in Reads.Values)
        {
            host.Run(read);
            Assert.Equal("One", TierHit(host, read));
            EmptyMemory(host);

            Evictions[eviction](host.Cache);
            Settle(host.Services);

            Assert.Equal("One", host.Miss(read));
        }
    }

    [SkippableFact]
    public void A_write_to_another_row_leaves_the_entry_and_an_insert_ends_an_absence()
    {
        using var host = Start(League.Host(Provider.Sqlite, Configure));
        host.Miss(db => db.Players.Find(2));
        host.Miss(db => db.Players.Find(9));
        Assert.Null(TierHit(host, db => db.Players.Find(9)));
        EmptyMemory(host);

        host.Save(db => db.Add(new Player { Id = 9, Code = "p9", Name = "Nine" }));

        Assert.Equal("Two", TierHit(host, db => db.Players.Find(2).Name));
        Assert.Equal("Nine", host.Miss(db => db.Players.Find(9).Name));
    }

    [SkippableFact]
    public void The_entities_of_a_query_reach_the_tier_by_themselves()
    {
        using var host = Start(League.Host(Provider.Sqlite, Configure));
        host.Miss(db => db.Players.Cacheable().ToList());

        Assert.Equal("Three", TierHit(host, db => db.Players.Find(3).Name));
    }

    [SkippableTheory]
    [InlineData(CacheStrategy.ReadWrite)]
    [InlineData(CacheStrategy.Transactional)]
    public async Task A_transaction_reads_its_own_write_and_hits_the_tier_for_the_rest(CacheStrategy strategy)
    {
        using var host = Start(Bank.Host(Provider.PostgreSql, Configure));
        host.Run(db => (db.Read(strategy), db.Read(strategy, 2)));
        EmptyMemory(host);
        using var writer = host.Open();
        using var transaction = writer.Database.BeginTransaction();

        await writer.WriteAsync("new", strategy: strategy);

        Assert.Equal("new", writer.Read(strategy));
        Assert.Equal("old", TierHit(host, _ => writer.Read(strategy, 2)));
        Assert.Equal("old", host.Run(db => db.Read(strategy)));
    }

    [SkippableFact]
    public void What_a_transaction_read_reaches_the_tier_only_with_its_commit()
    {
        using var host = Start(Bank.Host(Provider.PostgreSql, Configure));
        foreach (var commits in new[] { false, true })
        {
            using var db = host.Open();
            using var transaction = db.Database.BeginTransaction();
            db.Read(CacheStrategy.ReadWrite, commits ? 1 : 2);
            (commits ? (Action)transaction.Commit : transaction.Rollback)();
        }

        Assert.Equal("old", TierHit(host, Bank.First));
        Assert.Equal("old", host.Miss(Bank.Second));
    }

    [SkippableFact]
    public void An_entry_lives_from_its_read_and_not_from_its_return_to_memory()
    {
        using var host = Start(League.Host(Provider.Sqlite, Configure));
        static int Brief(League db) => db.Players.Cacheable(timeToLive: TimeSpan.FromMinutes(2)).Count();
        host.Cache.ConfigureRegion("Player", new() { TimeToLive = TimeSpan.FromMinutes(2) });
        host.Miss(db => (Reads["entity"](db), Brief(db)));
        Advance(host, TimeSpan.FromMinutes(1));
        Assert.Equal(("One", 3), TierHit(host, db => (Reads["entity"](db), Brief(db))));
        EmptyMemory(host);

        Advance(host, TimeSpan.FromMinutes(1));

        Assert.Equal(("One", 3), (host.Miss(Reads["entity"]), host.Miss(Brief)));
    }

    [SkippableFact]
    public void A_refresh_passes_the_tier_and_its_old_entry_does_not_return()
    {
        using var host = Start(League.Host(Provider.Sqlite, Configure));
        static IQueryable<string> Names(League db) => db.Players.OrderBy(player => player.Id).Select(player => player.Name);
        host.Miss(db => Names(db).Cacheable().First());
        EmptyMemory(host);
        using (var outside = host.OpenPlain())
        {
            outside.Players.ExecuteUpdate(set => set.SetProperty(player => player.Name, "Outside"));
        }

        Assert.Equal("Outside", host.Miss(db => Names(db).RefreshCache().First()));

        // Memory loses the new entry without passing it on.
        CoreOf(host).Regions.Require("queries").RemoveWhere(_ => true);
        Settle(host.Services);
        Assert.Equal("Outside", host.Run(db => Names(db).Cacheable().First()));
    }

    [SkippableFact]
    public void Tenants_share_no_entry_and_are_evicted_apart()
    {
        var tenant = "a";
        using var host = Start(Bank.Host(Provider.Sqlite, Configure, context: options => options.Tenant = _ => tenant));
        host.Miss(Bank.First);
        EmptyMemory(host);
        tenant = "b";
        host.Miss(Bank.First);
        EmptyMemory(host);

        host.Cache.EvictTenant("a");

        Assert.Equal("old", TierHit(host, Bank.First));
        tenant = "a";
        Assert.Equal("old", host.Miss(Bank.First));
    }

    [SkippableFact]
    public void A_computed_value_stays_in_memory_and_follows_what_it_read_from_the_tier()
    {
        using var host = Start(League.Host(Provider.Sqlite, Configure));
        var runs = 0;
        string Computed(League db) => host.Cache.GetOrCompute(db, "names", 1, () => $"{db.Players.Find(1).Name} {++runs}");
        Assert.Equal("One 1", host.Miss(Computed));

        Assert.Equal("One 2", TierHit(host, Computed));
        Assert.Equal("One 2", host.Hit(Computed));

        Rename(host, "Uno");
        Assert.Equal("Uno 3", host.Miss(Computed));
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public void Values_of_every_type_come_back_as_plain_EF_reads_them(Provider provider)
    {
        using var host = Start(Specimens.Host(provider, Configure));
        using var plain = host.OpenPlain();
        var expected = JsonSerializer.Serialize(plain.All.OrderBy(s => s.Id).ToList());
        foreach (var read in new Func<Specimens, List<Specimen>>[] { db => [db.All.Find(1), db.All.Find(2)], db => [.. db.All.OrderBy(s => s.Id).Cacheable()] })
        {
            host.Miss(read);
            var bytes = host.Cache.GetRegions().Sum(region => region.Bytes);

            Assert.Equal(expected, JsonSerializer.Serialize(TierHit(host, read)));

            host.Run(db => (db.All.Find(1), db.All.Find(2)));
            Assert.Equal(bytes, host.Cache.GetRegions().Sum(region => region.Bytes));
        }
    }

    [SkippableTheory]
    [InlineData(EvictionPolicy.Lru)]
    [InlineData(EvictionPolicy.Lfu)]
    [InlineData(EvictionPolicy.Fifo)]
    [InlineData(null)]
    public void Behind_each_store_random_calls_agree_with_a_dictionary(EvictionPolicy? builtIn)
    {
        using var host = Start(Bank.Host(Provider.Sqlite, cache =>
        {
            Configure(cache);
            (cache.Defaults.MaxEntries, cache.Defaults.Eviction, cache.Store) = (3, builtIn, _ => builtIn is null ? new SimpleStore() : null);
        }));
        var model = Enumerable.Range(1, 20).ToDictionary(id => id, _ => "old");
        host.Save(db => db.AddRange(model.Keys.Skip(2).Select(id => new Bank.Account { Id = id, Value = "old" })));
        var (cached, random) = (new HashSet<int>(), new Random(1));
        Settle(host.Services);
        for (var step = 0; step < 200; step++)
        {
            var (id, call) = (random.Next(1, 21), random.Next(20));
            if (call < 2)
            {
                (call == 0 ? () => host.Save(db => db.Update(new Bank.Account { Id = id, Value = model[id] = $"{step}" })) : (Action)(() => host.Cache.EvictEntity("Account", [id])))();
                cached.Remove(id);
                Settle(host.Services);
                continue;
            }

            var isNew = cached.Add(id);
            Assert.Equal(model[id], isNew ? host.Miss(db => db.Find<Bank.Account>(id).Value) : host.Hit(db => db.Find<Bank.Account>(id).Value));
            Assert.InRange(host.Cache.GetRegion("Account").Entries, 1, 3);
            Flush(host.Services);
        }

        Assert.InRange(HitsInTier(host.Cache.GetRegion("Account")), 100, 200);
    }

    /// <summary>Switches the tier on for every region.</summary>
    protected abstract void Configure(BullpenOptions cache);

    protected abstract long HitsInTier(RegionInfo region);

    /// <summary>Returns once the tier holds all that it was handed.</summary>
    protected abstract void Flush(IServiceProvider services);

    /// <summary>Returns once the tier also takes the next read for later than every write so far.</summary>
    protected virtual void Settle(IServiceProvider services) => Flush(services);

    /// <summary>Makes a new cache ready to hit.</summary>
    protected virtual CacheHost<TContext> Start<TContext>(CacheHost<TContext> host)
        where TContext : DbContext => host;

    protected virtual void Advance<TContext>(CacheHost<TContext> host, TimeSpan time)
        where TContext : DbContext => host.Time.Advance(time);

    /// <summary>As if every region had needed the room.</summary>
    protected void EmptyMemory<TContext>(CacheHost<TContext> host)
        where TContext : DbContext
    {
        foreach (var region in CoreOf(host).Regions.All)
        {
            while (region.EvictOne())
            {
            }
        }

        Flush(host.Services);
    }

    /// <summary>Reads with nothing in memory, and asserts that the tier answered.</summary>
    protected T TierHit<TContext, T>(CacheHost<TContext> host, Func<TContext, T> read)
        where TContext : DbContext
    {
        EmptyMemory(host);
        var before = host.Cache.GetRegions().Sum(HitsInTier);
        var value = host.Hit(read);
        Assert.True(host.Cache.GetRegions().Sum(HitsInTier) > before, "Expected a hit in the tier.");
        return value;
    }

    private static CacheCore CoreOf<TContext>(CacheHost<TContext> host)
        where TContext : DbContext => host.Services.GetRequiredService<CacheCore>();

    private static List<Player> Members(League db)
    {
        var team = db.Attach(new Team { Id = 1 });
        team.Collection(owner => owner.Players).Load();
        return team.Entity.Players;
    }

    private void Rename(CacheHost<League> host, string name)
    {
        host.Save(db => db.Attach(new Player { Id = 1 }).Entity.Name = name);
        Settle(host.Services);
    }
}
