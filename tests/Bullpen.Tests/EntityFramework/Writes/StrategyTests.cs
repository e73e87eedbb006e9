using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Writes;

public abstract class StrategyTests(Provider provider)
{
    /// <summary>No two rows expect the same, so each fails under the other strategies; ReadOnly would throw.</summary>
    [SkippableTheory]
    [InlineData(CacheStrategy.ReadWrite, false, false, false)]
    [InlineData(CacheStrategy.NonstrictReadWrite, true, false, true)]
    [InlineData(CacheStrategy.Transactional, true, true, false)]
    [InlineData(CacheStrategy.Transactional, true, true, true)]
    public async Task The_strategy_decides_who_hits_during_and_after_a_transaction(CacheStrategy strategy, bool hitsDuring, bool hitsAfter, bool async)
    {
        using var host = Host(provider);
        string Read(Bank db) => db.Read(strategy);
        host.MissThenHit("old", Read);
        await using var writer = host.Open();
        await using var transaction = await writer.BeginAsync(async);
        await writer.WriteAsync("new", async, strategy);

        Assert.Equal("old", hitsDuring ? host.Hit(Read) : host.Miss(Read));
        await transaction.FinishAsync(async);

        Assert.Equal("new", hitsAfter ? host.Hit(Read) : host.Miss(Read));
    }

    [SkippableFact]
    public async Task ReadOnly_refuses_an_update_before_any_sql_and_names_the_entity()
    {
        using var host = Host(provider);
        using var db = host.Open();
        var before = host.Sql.Statements.Count;

        CachePolicyException[] refusals =
        [
            await Assert.ThrowsAsync<CachePolicyException>(() => db.WriteAsync("new", async: false, CacheStrategy.ReadOnly)),
            await Assert.ThrowsAsync<CachePolicyException>(() => db.WriteAsync("new", async: true, CacheStrategy.ReadOnly)),
            await Assert.ThrowsAsync<CachePolicyException>(() => db.Set<Currency>().ExecuteUpdateAsync(set => set.SetProperty(row => row.Value, "new"))),
        ];

        Assert.All(refusals, refusal => Assert.Contains(nameof(Currency), refusal.Message, StringComparison.Ordinal));
        Assert.Equal(before, host.Sql.Statements.Count);
        Assert.Equal(0, host.LockedCells());
    }

    [SkippableFact]
    public void ReadOnly_allows_insert_and_delete()
    {
        using var host = Host(provider);
        string Read(Bank db) => db.Read(CacheStrategy.ReadOnly, 3);
        host.MissThenHit(null, Read);

        host.Save(db => db.Add(new Currency { Id = 3, Value = "added" }));
        host.MissThenHit("added", Read);

        host.Save(db => db.Remove(new Currency { Id = 3 }));
        host.MissThenHit(null, Read);
    }

    [SkippableFact]
    public void Transactional_stores_the_row_as_the_database_has_it()
    {
        using var host = Host(provider);
        host.MissThenHit("OLD", db => db.Find<Quote>(1).Shouted);

        host.Save(db => db.Find<Quote>(1).Value = "new");
        host.Save(db => db.Add(new Quote { Id = 3, Value = "added" }));

        Assert.Equal(("NEW", "ADDED"), host.Hit(db => (db.Find<Quote>(1).Shouted, db.Find<Quote>(3).Shouted)));
    }

    public sealed class OnSqlite() : StrategyTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : StrategyTests(Provider.PostgreSql);
}
