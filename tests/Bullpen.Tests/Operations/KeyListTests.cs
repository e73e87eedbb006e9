using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Operations;

public class KeyListTests
{
    [Fact]
    public void Keys_come_in_pages_oldest_first_without_those_that_a_write_has_ended()
    {
        using var host = Host(Provider.Sqlite).WithAccounts(5);
        foreach (var id in new[] { 5, 4, 3, 2, 1 })
        {
            host.Misses(id);
            host.Time.Advance(TimeSpan.FromSeconds(1));
        }

        host.Save(db => db.Find<Account>(3).Value = "new");

        var page = host.Cache.GetKeys("account", skip: 1, take: 2);
        Assert.Equal(4, page.Total);
        Assert.Equal([("4", 4), ("2", 2)], page.Items.Select(item => (item.Key, (int)item.Age.TotalSeconds)));
        Assert.Throws<ArgumentOutOfRangeException>("skip", () => host.Cache.GetKeys("Account", skip: -1));
        Assert.Throws<UnknownCacheNameException>(() => host.Cache.GetKeys("Acount"));
    }

    [Fact]
    public async Task Nothing_that_an_operator_sees_holds_a_value_or_a_query_parameter()
    {
        using var host = League.Host(Provider.Sqlite);
        var (secret, secrets) = ("hunter2", new[] { "hunter2", "hunter3" });
        host.Save(db => db.Add(new Player { Id = 4, Code = secret, Name = secret }));
        Func<League, int>[] reads =
        [
            db => db.Players.Single(p => p.Code == secret).Id,
            db => db.Players.Cacheable().Single(p => p.Name == secret).Id,
            db => db.Players.Cacheable().Single(p => secrets.Contains(p.Name)).Id,
            db => db.Players.Cacheable().Single(p => p.Id > 0 && p.Name == EF.Constant(secret)).Id,
            db => db.Players.FromSql($"SELECT * FROM Players WHERE Name = {secret}").Cacheable(null, null, new[] { "Players" }).Single().Id,
        ];
        Assert.All(reads, read => host.MissThenHit(4, read));
        host.Run(db => host.Cache.PutValue(db, "values", 1, secret));

        var keys = host.Cache.GetRegions().SelectMany(region => host.Cache.GetKeys(region.Name).Items).ToList();
        host.Outside("UPDATE Players SET Salary = 1");
        var audit = await host.Cache.AuditAsync();
        host.Run(db => db.Database.ExecuteSqlRaw("UPDATE Players SET Name = 'hunter4'"));

        Assert.Equal((7, 5), (keys.Count, audit.Stale.Count));
        object[] seen = [keys, audit, host.Cache.GetQueries(), host.Cache.GetStatistics(), Assert.Single(host.Cache.GetAdvice())];
        Assert.DoesNotContain("hunter", System.Text.Json.JsonSerializer.Serialize(seen), StringComparison.Ordinal);
    }
}
