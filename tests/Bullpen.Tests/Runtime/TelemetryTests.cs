using System.Collections.Concurrent;
using System.Diagnostics;
using Bullpen.Tests.Operations;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Runtime;

public sealed class TelemetryTests : IDisposable
{
    private readonly WatchedBank _bank = new();

    [Fact]
    public void The_meter_publishes_each_figure_by_region()
    {
        Array.ForEach([First, First, First, First, Second], (Func<Bank, string> read) => _bank.Read(read));
        _bank.Cache.EvictEntity<Account>(2);
        _bank.Read(db => db.Find<Unmarked>(1));
        using (var db = _bank.Open())
        {
            db.Database.BeginTransaction();
            db.Add(new Unmarked { Id = 3 });
            db.SaveChanges();
            db.Database.CommitTransaction();
            db.Remove(new Unmarked { Id = 4 });
            Assert.Throws<DbUpdateConcurrencyException>(() => db.SaveChanges());
        }

        const string account = "region=Account kind=Entity";
        Assert.Equal(
            new Dictionary<string, long>
            {
                [$"bullpen.hits {account}"] = 3,
                [$"bullpen.misses {account}"] = 2,
                [$"bullpen.misses.by_cause {account} cause=FirstRead"] = 2,
                [$"bullpen.puts {account}"] = 2,
                [$"bullpen.removals {account} cause=Evicted"] = 1,
                [$"bullpen.entries {account}"] = 1,
                [$"bullpen.size {account}"] = _bank.Cache.GetRegion("Account").Bytes,
                ["bullpen.memory.used"] = _bank.Cache.GetRegion("Account").Bytes,
                ["bullpen.memory.limit"] = new BullpenOptions().MaxBytes,
                ["bullpen.statements.saved"] = 3,
                ["bullpen.bypasses"] = 1,
                ["bullpen.contexts"] = 7,
                ["bullpen.connections"] = 5,
                ["bullpen.statements"] = 5,
                ["bullpen.saves"] = 2,
                ["bullpen.transactions"] = 1,
                ["bullpen.commits"] = 1,
                ["bullpen.optimistic_failures"] = 1,
            },
            _bank.Measure().Where(measured => measured.Value != 0).ToDictionary());
        Assert.Superset(new HashSet<string> { $"bullpen.refused_fills {account}", $"bullpen.store_failures {account}" }, _bank.Measure().Keys.ToHashSet());
    }

    [Fact]
    public async Task Each_read_and_audit_is_an_activity_under_the_callers()
    {
        using var request = new Activity("request").Start();
        var seen = new ConcurrentQueue<string>();
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "Bullpen",
            Sample = (ref options) => options.Parent.TraceId == request.TraceId ? ActivitySamplingResult.AllData : ActivitySamplingResult.None,
            ActivityStopped = activity => seen.Enqueue($"{activity.OperationName} {activity.GetTagItem("bullpen.outcome")} {activity.GetTagItem("bullpen.region")}".Trim()),
        };
        ActivitySource.AddActivityListener(listener);

        Assert.Equal([("old", false), ("old", true), ("old", false)], [_bank.Read(First), _bank.Read(First), _bank.Read(db => db.Find<Unmarked>(1).Value)]);
        await _bank.Cache.AuditAsync();

        Assert.Equal(["bullpen.read miss Account", "bullpen.read hit Account", "bullpen.read bypass", "bullpen.audit"], seen);
    }

    [Fact]
    public void A_debug_line_says_hit_miss_or_bypass_and_why()
    {
        using var bank = new WatchedBank("Defaults:TimeToLive=00:00:01");
        bank.Read(First);
        bank.Read(First);
        bank.Time.Advance(TimeSpan.FromSeconds(1));
        bank.Read(First);
        bank.Cache.InvalidateTables("Account");
        bank.Read(First);
        bank.Read(db => db.WriteAsync("new", async: false));
        bank.Read(First);
        var node = bank.Cache.GetStatistics().Node;
        Assert.Equal(
            [
                "Debug: Cache miss for Account-by-key. It has no entry.",
                "Debug: Cache hit for Account-by-key. Its entry is current.",
                "Debug: Cache miss for Account-by-key. Its entry has expired.",
                "Debug: Cache miss for Account-by-key. Its entry was evicted.",
                $"Debug: Cache miss for Account-by-key. Its entry was invalidated by an update of Account (Value) on node {node}.",
            ],
            bank.Log.Take());

        bank.Read(db => db.Set<Account>().Count());
        Assert.Matches("(?s)^Debug: Cache bypass for SELECT COUNT.*Not marked Cacheable", Assert.Single(bank.Log.Take()));
    }

    [Fact]
    public void A_debug_line_says_why_a_miss_was_not_stored()
    {
        using var bank = new WatchedBank("MaxResultRows=1");

        Assert.Equal((2, false), bank.Read(db => db.Set<Account>().Cacheable().ToList().Count));

        Assert.Matches("(?s)^Debug: Not stored: .*SELECT.*MaxResultRows", bank.Log.Take()[^1]);
    }

    [Fact]
    public void The_summary_has_the_totals_and_a_line_for_each_region()
    {
        Array.ForEach([First, First, First], (Func<Bank, string> read) => _bank.Read(read));
        _bank.Log.Take();

        _bank.Cache.LogStatistics();

        var lines = _bank.Log.Take();
        Assert.Matches("^Information: Cache statistics since .*: 2 hits, 1 misses, 1 puts, 1 statements, 3 contexts, 0 saves; slowest query .*: Account-by-key$", lines[0]);
        Assert.Equal($"Information: Region Account: 1 entries, {_bank.Cache.GetRegion("Account").Bytes} bytes, 2 hits, 1 misses, 1 puts, 0 refused fills", lines[1]);
        Assert.Equal(1 + _bank.Cache.GetRegions().Count, lines.Count);
    }

    public void Dispose() => _bank.Dispose();
}
