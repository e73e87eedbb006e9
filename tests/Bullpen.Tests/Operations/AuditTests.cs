using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Operations;

public class AuditTests
{
    [Theory]
    [InlineData("UPDATE Account SET Value = 'new' WHERE Id = 1", 1, "new")]
    [InlineData("DELETE FROM Account WHERE Id = 1", 1, null)]
    [InlineData("INSERT INTO Account VALUES (3, 'new')", 3, "new")]
    public async Task An_outside_write_is_found_and_evicted_and_other_rows_stay(string sql, int id, string? value)
    {
        using var host = Host(Provider.Sqlite);
        host.Miss(db => (First(db), Second(db), db.Find<Account>(3)));
        host.Outside(sql);

        var audit = await host.Cache.AuditAsync();

        Assert.Equal((3, 0, $"Account/{id}"), (audit.Checked, audit.Skipped, Assert.Single(audit.Stale)));
        host.MissThenHit(value, db => db.Find<Account>(id)?.Value);
        host.Hits(2);
        Assert.Empty((await host.Cache.AuditAsync()).Stale);
    }

    [Fact]
    public async Task A_stale_entity_takes_along_all_that_contains_it()
    {
        using var host = League.Host(Provider.Sqlite);
        Func<League, string>[] reads =
        [
            db => db.Players.Find(3).Name,
            db => db.Players.Single(player => player.Code == "p3").Name,
            db => Members(db, 2).Single().Name,
            db => db.Players.Where(player => player.Salary > 200).Select(player => player.Name).Cacheable().Single(),
        ];
        Assert.All(reads, read => host.MissThenHit("Three", read));
        host.Outside("UPDATE Players SET Name = 'Tres' WHERE Id = 3");

        var audit = await host.Cache.AuditAsync();

        Assert.Equal(["Player-by-Code", "Player", "Team.Players", "queries"], audit.Stale.Select(stale => stale.Split('/')[0]));
        Assert.All(reads, read => host.MissThenHit("Tres", read));
    }

    [Fact]
    public async Task A_member_that_was_added_outside_is_found()
    {
        using var host = League.Host(Provider.Sqlite);
        host.MissThenHit(1, db => Members(db, 2).Count);
        host.Outside("INSERT INTO Players (Id, Code, Name, Salary, TeamId) VALUES (4, 'p4', 'Four', 0, 2)");

        Assert.Equal(["Team.Players/2"], (await host.Cache.AuditAsync()).Stale);
        host.MissThenHit(2, db => Members(db, 2).Count);
    }

    [Fact]
    public async Task The_sample_is_a_thousand_entries_unless_told_otherwise()
    {
        using var host = Host(Provider.Sqlite).WithAccounts(1100);
        host.Miss(db => db.Set<Account>().Cacheable().ToList());

        var (byDefault, few) = (await host.Cache.AuditAsync(), await host.Cache.AuditAsync(5));

        Assert.Equal((1000, 5, 0), (byDefault.Checked, few.Checked, byDefault.Stale.Count));
        Assert.True(host.Cache.GetRegion("Account") is { Hits: 0, Misses: 0, Puts: 1100, Entries: 1100 });
        await Assert.ThrowsAsync<ArgumentOutOfRangeException>("sampleSize", () => host.Cache.AuditAsync(0));
    }

    [Fact]
    public async Task An_audit_judges_only_the_entries_of_the_tenant_that_it_reads_as()
    {
        var tenant = "a";
        using var host = Host(Provider.Sqlite, context: context => context.Tenant = _ => tenant);
        host.Misses(1);
        tenant = "b";
        host.Misses(2);
        host.Outside("UPDATE Account SET Value = 'new' WHERE Id = 1");

        Assert.True(await host.Cache.AuditAsync() is { Checked: 1, Skipped: 1, Stale: [] });
        tenant = "a";
        Assert.True(await host.RunAsync(db => host.Cache.AuditAsync(context: db)) is { Checked: 1, Skipped: 0, Stale: ["Account/1"] });
    }

    [Fact]
    public async Task An_audit_that_is_cut_short_still_evicts_what_it_has_found()
    {
        using var host = Host(Provider.Sqlite);
        using var stop = new CancellationTokenSource();
        host.Misses(1, 2);
        host.Outside("UPDATE Account SET Value = 'new'");
        var first = host.Sql.PauseAfterNextSelect();
        var audit = host.Cache.AuditAsync(cancellationToken: stop.Token);
        await first.Reached;
        var second = host.Sql.PauseAfterNextSelect();
        first.Open();
        await second.Reached;

        await stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => audit);
        Assert.Single(host.Cache.Held());
    }

    [Fact]
    public async Task The_timer_audits_warns_and_feeds_the_metric()
    {
        using var bank = new WatchedBank("Audit:Interval=00:01:00");
        bank.Read(db => (First(db), Second(db)));
        bank.Outside("UPDATE Account SET Value = 'new' WHERE Id = 1");
        bank.Time.Advance(TimeSpan.FromSeconds(59));
        Assert.Equal(("old", true), bank.Read(First));

        bank.Time.Advance(TimeSpan.FromSeconds(1));

        await bank.Log.UntilAsync("Warning: The audit found and evicted 1 stale entries of 2");
        Assert.Equal(("new", false), bank.Read(First));
        Assert.Equal((2, 1), (bank.Measure()["bullpen.audit.checked"], bank.Measure()["bullpen.audit.stale"]));
        Assert.True(bank.Cache.GetStatistics() is { AuditCheckedCount: 2, AuditStaleCount: 1 });
    }

    [Fact]
    public async Task A_timed_audit_that_fails_is_logged_and_harms_no_read()
    {
        using var bank = new WatchedBank("Audit:Interval=00:00:10");
        bank.Read(First);
        bank.Outside("DROP TABLE Account");

        bank.Time.Advance(TimeSpan.FromSeconds(10));

        await bank.Log.UntilAsync("Warning: The timed audit failed");
        Assert.Equal(("old", true), bank.Read(First));
    }

    private static List<Player> Members(League db, int teamId)
    {
        var team = db.Attach(new Team { Id = teamId });
        team.Collection(t => t.Players).Load();
        return team.Entity.Players;
    }
}
