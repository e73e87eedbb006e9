using System.Collections.Concurrent;
using Bullpen.Tests.Operations;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Storage;

public sealed class ListenerTests : IDisposable
{
    private readonly BlockingCollection<string> _heard = [];

    [Fact]
    public void A_listener_hears_puts_and_each_cause_of_removal_in_order()
    {
        using var host = Host(Provider.Sqlite, cache => cache.Defaults.MaxEntries = 2).WithAccounts(5);
        using var listening = host.Cache.Listen(Hear);

        host.Misses(1, 2, 3);
        Assert.Equal(["Account 1 put", "Account 2 put", "Account 1 Capacity", "Account 3 put"], Next(4));
        host.Cache.EvictEntity<Account>(2);
        Assert.Equal(["Account 2 Evicted"], Next(1));
        host.Miss(db => db.Set<Account>().RefreshCache().Single(account => account.Id == 3));
        Assert.Equal(["Account 3 Replaced", "Account 3 put"], Next(2));
        host.Save(db => db.Find<Account>(3).Value = "new");
        host.Miss(db => db.Find<Account>(3));
        Assert.Equal(["Account 3 Invalidated", "Account 3 put"], Next(2));
        host.Time.Advance(TimeSpan.FromMinutes(30));
        Assert.Equal(["Account 3 Expired"], Next(1));
        host.Misses(4, 5);
        host.Cache.EvictAll();
        Assert.Equal(["Account 4 put", "Account 5 put", "Account all 2 Evicted"], Next(3));
    }

    [Fact]
    public void A_listener_hears_only_what_happens_between_its_adding_and_its_removal()
    {
        using var host = Host(Provider.Sqlite).WithAccounts(4);
        host.Misses(1);

        using (host.Cache.Listen(Hear))
        {
            host.Misses(2);
            Assert.Equal(["Account 2 put"], Next(1));
        }

        host.Misses(3);
        using var later = host.Cache.Listen(Hear);
        host.Misses(4);
        Assert.Equal(["Account 4 put"], Next(1));
    }

    [Fact]
    public async Task A_stuck_listener_holds_up_no_request_or_other_listener_and_its_queue_is_bounded()
    {
        using var host = Host(Provider.Sqlite);
        var gate = new Gate();
        using var stuck = host.Cache.Listen(_ => gate.PassAsync().GetAwaiter().GetResult());
        using (host.Cache.Listen(Hear))
        {
            host.Misses(1);
            await gate.Reached;
            host.Misses(2);
            Assert.Equal(["Account 1 put", "Account 2 put"], Next(2));
        }

        host.Run(db => Enumerable.Range(0, 8200).Sum(key => host.Cache.GetOrCompute(db, "many", key, () => key)));

        host.Hits(1, 2);
        Assert.Equal(1 + 8200 - 8192, host.Cache.GetStatistics().DroppedEventCount);
        gate.Open();
    }

    [Fact]
    public async Task A_throwing_listener_fails_no_request_goes_on_hearing_and_warns_once()
    {
        using var bank = new WatchedBank();
        using var listening = bank.Cache.Listen(_ => throw new InvalidOperationException("Broken."));

        Assert.Equal([("old", false), ("old", false), ("old", true)], [bank.Read(First), bank.Read(Second), bank.Read(First)]);

        Assert.Equal("Warning: A cache listener threw", await bank.Log.UntilAsync("listener"));
        Assert.Equal("Debug: A cache listener threw", await bank.Log.UntilAsync("listener"));
    }

    public void Dispose() => _heard.Dispose();

    private void Hear(CacheEvent happened) => _heard.Add($"{happened.Region} {happened.Key ?? $"all {happened.Entries}"} {happened.Cause?.ToString() ?? "put"}");

    private List<string> Next(int count) => [.. Enumerable.Range(0, count).Select(_ => _heard.TryTake(out var heard, TimeSpan.FromMinutes(1)) ? heard : "nothing")];
}
