using static Bullpen.Tests.EntityFramework.Writes.TransactionSteps;

namespace Bullpen.Tests.EntityFramework.Dependencies;

public abstract class SetBasedWriteTests(Provider provider)
{
    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Every_kind_of_region_follows_ExecuteUpdate_and_ExecuteDelete(bool async)
    {
        using var host = League.Host(provider);
        AssertEveryRegion(host, "Three");
        host.MissThenHit("Mill", db => db.Sponsors.Find(1).Name);
        using var db = host.Open();
        var three = db.Players.Where(p => p.Salary == 300);

        await Either(async, () => three.ExecuteUpdateAsync(set => set.SetProperty(p => p.Name, "Tres")), () => three.ExecuteUpdate(set => set.SetProperty(p => p.Name, "Tres")));
        AssertEveryRegion(host, "Tres");

        await Either(async, () => three.ExecuteDeleteAsync(), () => three.ExecuteDelete());
        AssertEveryRegion(host, null);
        Assert.Equal("Mill", host.Hit(db => db.Sponsors.Find(1).Name));
    }

    [SkippableFact]
    public void A_set_based_write_is_private_until_its_commit()
    {
        using var host = League.Host(provider);
        AssertEveryRegion(host, "Three");
        using var writer = host.Open();
        using (writer.Database.BeginTransaction())
        {
            writer.Players.ExecuteUpdate(set => set.SetProperty(p => p.Name, "Dirty"));
            Assert.Equal("Dirty", writer.Players.Find(3).Name);
            Assert.Equal("Three", host.Miss(db => db.Players.Find(3).Name));
        }

        AssertEveryRegion(host, "Three");
    }

    [SkippableFact]
    public void An_updated_key_moves_its_row()
    {
        using var host = League.Host(provider);
        host.MissThenHit(null, db => db.Players.Find(9)?.Name);
        host.MissThenHit("One", db => db.Players.Find(1)?.Name);

        host.Run(db => db.Players.Where(p => p.Id == 1).ExecuteUpdate(set => set.SetProperty(p => p.Id, 9)));

        host.MissThenHit("One", db => db.Players.Find(9)?.Name);
        host.MissThenHit(null, db => db.Players.Find(1)?.Name);
    }

    [SkippableFact]
    public void A_save_of_more_rows_than_are_tracked_one_by_one_reaches_them_all()
    {
        using var host = Bank.Host(provider);
        host.MissThenHit("old", Bank.First);

        host.Save(db =>
        {
            db.AddRange(Enumerable.Range(-1100, 1100).Select(id => new Bank.Account { Id = id }));
            using var transaction = db.Database.BeginTransaction();
            db.SaveChanges();
            db.Update(new Bank.Account { Id = 1, Value = "new" });
            db.SaveChanges();
            transaction.Commit();
        });

        host.MissThenHit("new", Bank.First);
    }

    private static void AssertEveryRegion(CacheHost<League> host, string name)
    {
        host.MissThenHit(name, db => db.Players.Find(3)?.Name);
        host.MissThenHit(name, db => db.Players.SingleOrDefault(p => p.Code == "p3")?.Name);
        host.MissThenHit(name, db => db.Players.Where(p => p.Salary > 250).Select(p => p.Name).Cacheable().SingleOrDefault());
        host.MissThenHit(name, db =>
        {
            var team = db.Attach(new Team { Id = 2 });
            team.Collection(t => t.Players).Load();
            return team.Entity.Players.SingleOrDefault()?.Name;
        });
    }

    public sealed class OnSqlite() : SetBasedWriteTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : SetBasedWriteTests(Provider.PostgreSql);
}
