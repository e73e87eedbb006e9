using System.Data.Common;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.Storage;

public class SharedTierTests : TierContractTests
{
    private LocalSharedTier _tier;

    [Fact]
    public void A_miss_asks_once_and_a_hit_is_not_put_back()
    {
        using var host = Start(Bank.Host(Provider.Sqlite));
        host.Miss(Bank.First);
        host.Miss(Bank.Second);

        TierHit(host, Bank.First);

        Assert.Equal((3, 2), (_tier.Gets, _tier.Puts));
        Assert.Equal((2, 2), (host.Cache.GetRegion("Account").Puts, host.Cache.GetRegion("Account").Misses));
    }

    [Fact]
    public void Every_key_expires_with_its_entry_and_within_a_day()
    {
        using var host = Start(Bank.Host(Provider.Sqlite, cache => (cache.Regions["Account"], cache.Regions["board"]) = (new() { TimeToIdle = TimeSpan.FromMinutes(5) }, new() { Eternal = true })));

        host.Miss(db => (Bank.First(db), db.Read(CacheStrategy.ReadOnly), db.Read(CacheStrategy.NonstrictReadWrite)));

        Assert.Equal([5, 30, 24 * 60], _tier.Entries.Values.Select(held => held.TimeToLive.TotalMinutes).Order());
    }

    [Theory]
    [InlineData(nameof(LocalSharedTier.Prove))]
    [InlineData(nameof(LocalSharedTier.Put))]
    [InlineData(nameof(LocalSharedTier.GetAsync))]
    [InlineData(nameof(LocalSharedTier.Accept))]
    public void A_call_that_throws_costs_only_the_hit(string call)
    {
        using var host = Start(Bank.Host(Provider.Sqlite));
        _tier.Before = (name, _) => name == call ? throw new TimeoutException() : Task.CompletedTask;
        host.MissThenHit("old", Bank.First);
        EmptyMemory(host);

        host.MissThenHit("old", Bank.First);

        Assert.NotEqual(0, host.Cache.GetRegion("Account").StoreFailures);
    }

    [Fact]
    public void Entries_under_each_others_names_are_misses()
    {
        using var host = Start(League.Host(Provider.Sqlite));
        host.Miss(db => (db.Players.Find(1), db.Players.Find(2)));
        EmptyMemory(host);
        var held = _tier.Entries.ToArray();

        (_tier.Entries[held[0].Key], _tier.Entries[held[1].Key]) = (held[1].Value, held[0].Value);

        Assert.Equal(("One", "Two"), (host.Miss(db => db.Players.Find(1).Name), host.Miss(db => db.Players.Find(2).Name)));
    }

    [Fact]
    public async Task Readers_of_one_query_share_one_look_and_see_a_write_made_during_it()
    {
        using var host = Start(League.Host(Provider.Sqlite));
        static Task<int> Count(League db) => db.Players.Cacheable().CountAsync();
        await host.MissAsync(Count);
        EmptyMemory(host);
        var gate = PauseGets();

        var readers = Enumerable.Range(0, 5).Select(_ => host.RunAsync(Count)).ToList();
        await gate.Reached;
        Assert.Equal((2, 4), (_tier.Gets, host.Services.GetRequiredService<CacheCore>().Loads.Followers));
        host.Save(db => db.Add(new Player { Id = 9, Code = "p9", Name = "Nine" }));
        gate.Open();

        Assert.All(await Task.WhenAll(readers), count => Assert.Equal(4, count));
    }

    [Fact]
    public async Task A_reader_cancelled_in_the_tier_is_told_so_and_another_takes_over()
    {
        using var host = Start(League.Host(Provider.Sqlite));
        using var cancel = new CancellationTokenSource();
        await host.MissAsync(db => db.Players.Cacheable().CountAsync());
        EmptyMemory(host);
        var gate = PauseGets();
        var first = host.RunAsync(db => db.Players.Cacheable().CountAsync(cancel.Token));
        var second = host.RunAsync(db => db.Players.Cacheable().CountAsync());

        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => first);
        gate.Open();
        Assert.Equal(3, await second);
        Assert.Equal((1, 0), (host.Cache.GetRegion("queries").SharedHits, host.Cache.GetRegion("queries").StoreFailures));
    }

    [Fact]
    public void A_result_that_an_interceptor_fetched_from_another_database_stays_in_memory()
    {
        using var elsewhere = Bank.Host(Provider.Sqlite);
        var redirect = new Redirect();
        using var host = Start(Bank.Host(Provider.Sqlite, options: options => options.AddInterceptors(redirect), context: context => context.Tenant = _ => "a"));
        redirect.To = elsewhere.Database.ConnectionString;

        host.MissThenHit("old", Bank.First);

        Assert.Empty(_tier.Entries);
    }

    protected override void Configure(BullpenOptions cache)
    {
        // The setting would ask for Redis, so Start attaches the tier instead.
    }

    protected override long HitsInTier(RegionInfo region) => region.SharedHits;

    protected override void Flush(IServiceProvider services)
    {
        // Its puts are done when they return.
    }

    protected override CacheHost<TContext> Start<TContext>(CacheHost<TContext> host)
    {
        _tier = LocalSharedTier.AttachTo(host.Services);
        return host;
    }

    private Gate PauseGets()
    {
        var gate = new Gate();
        _tier.Before = (name, token) => name == nameof(LocalSharedTier.GetAsync) ? gate.PassAsync(token) : Task.CompletedTask;
        return gate;
    }

    private sealed class Redirect : DbConnectionInterceptor
    {
        public string To { get; set; }

        public override InterceptionResult ConnectionOpening(DbConnection connection, ConnectionEventData eventData, InterceptionResult result)
        {
            connection.ConnectionString = To ?? connection.ConnectionString;
            return result;
        }
    }
}
