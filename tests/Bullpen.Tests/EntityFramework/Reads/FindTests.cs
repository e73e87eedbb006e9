using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Reads;

public abstract class FindTests(Provider provider)
{
    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_thousand_hits_open_no_connection(bool pooled)
    {
        using var host = Host(provider, pooled: pooled);
        Assert.Equal("old", host.Miss(First));
        var opened = host.Sql.ConnectionsOpened;

        for (var i = 0; i < 500; i++)
        {
            Assert.Equal("old", host.Run(First));
            Assert.Equal("old", await host.RunAsync(async db => (await db.FindAsync<Account>(1)).Value));
        }

        Assert.Equal(opened, host.Sql.ConnectionsOpened);
        Assert.Equal(1000, host.Cache.GetRegion("Account").Hits);
    }

    [SkippableFact]
    public void A_hit_is_tracked_and_fixed_up_and_the_change_tracker_comes_first()
    {
        using var host = League.Host(provider);
        host.Miss(db => (db.Players.Find(1), db.Teams.Find(1)));
        using var db = host.Open();

        var (player, team) = host.Hit(_ => (db.Players.Find(1), db.Teams.Find(1)));

        Assert.Equal(EntityState.Unchanged, db.Entry(player).State);
        Assert.Same(team, player.Team);
        Assert.Equal([player], team.Players);
        player.Name = "Unsaved";
        Assert.Same(player, db.Players.Find(1));
        Assert.Equal("One", host.Hit(other => other.Players.Find(1).Name));
        Assert.Equal(3, host.Cache.GetRegion("Player").Hits + host.Cache.GetRegion("Team").Hits);
    }

    [SkippableFact]
    public async Task Misuse_has_the_outcome_it_has_without_the_cache()
    {
        using var host = Host(provider);
        host.MissThenHit("old", First);
        Func<Bank, Task<object>>[] misuses =
        [
            async db => await db.FindAsync<Account>("1"),
            async db => await db.FindAsync<Account>(1L),
            async db => await db.FindAsync<Account>(1, 2),
            async db => await db.FindAsync<Account>([1], new CancellationToken(canceled: true)),
            async db =>
            {
                var accounts = db.Set<Account>();
                await accounts.FindAsync(2);
                await db.DisposeAsync();
                return await accounts.FindAsync(1);
            },
        ];

        foreach (var misuse in misuses)
        {
            using var plain = host.OpenPlain();
            var expected = await Assert.ThrowsAnyAsync<Exception>(() => misuse(plain));
            await Assert.ThrowsAsync(expected.GetType(), () => host.RunAsync(misuse));
        }
    }

    [SkippableFact]
    public void An_absent_row_is_found_once_inserted_however_much_was_written_between()
    {
        using var host = new CacheHost<Bank>(provider);
        host.MissThenHit(null, First);
        host.MissThenHit(null, db => db.Read(CacheStrategy.ReadWrite, 9));
        host.Save(db => db.AddRange(Enumerable.Range(1, 1100).Select(id => new Notice { Id = id })));
        Assert.Null(host.Hit(First));

        host.Save(db => db.Add(new Account { Value = "generated key" }));
        host.MissThenHit("generated key", First);
        host.Run(db => db.Find<Account>(9));

        host.Save(db => db.Add(new Account { Id = 9, Value = "given key" }));
        host.MissThenHit("given key", db => db.Read(CacheStrategy.ReadWrite, 9));
    }

    public sealed class OnSqlite() : FindTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : FindTests(Provider.PostgreSql);
}
