using Microsoft.EntityFrameworkCore.Storage;
using Npgsql;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Writes;

/// <summary>Writes that the cache sees only in part.</summary>
public class PartlySeenWriteTests
{
    [SkippableFact]
    public async Task A_commit_on_the_drivers_transaction_is_seen_when_its_reply_is_lost_and_it_lands_late()
    {
        using var proxy = new LoopbackProxy(PostgresServer.Shared.Port);
        using var host = Host(Provider.PostgreSql, options: b => b.UseNpgsql(new NpgsqlConnectionStringBuilder(ConnectionStringOf(b)) { Port = proxy.Port }.ConnectionString));
        var late = new Gate();
        var landed = proxy.LoseReplyTo("COMMIT\0", late);
        using var w = host.Open();
        using var t = w.Database.BeginTransaction();
        await w.WriteAsync("new");
        Assert.Throws<NpgsqlException>(() => t.GetDbTransaction().Commit());
        Assert.Equal("old", host.Miss(First));
        late.Open();
        await landed;
        Assert.Equal("new", host.Miss(First));
    }

    [SkippableFact]
    public void Two_models_that_map_a_key_to_different_types_see_each_others_writes()
    {
        using var host = new CacheHost<Db<DateOnly>>(Provider.Sqlite);
        var day = new DateOnly(2020, 1, 2);
        host.Save(db => db.Add(new Day<DateOnly> { Id = day, Value = "old" }));
        host.MissThenHit("old", db => db.Find<Day<DateOnly>>(day).Value);
        using var other = new Db<string>((DbContextOptions<Db<string>>)host.Database.Use(new DbContextOptionsBuilder<Db<string>>()).UseBullpen(host.Services).Options);
        other.Update(new Day<string> { Id = "2020-01-02", Value = "new" }).Context.SaveChanges();
        Assert.Equal("new", host.Miss(db => db.Find<Day<DateOnly>>(day).Value));
    }

    public class Day<T>
    {
        public T Id { get; set; }

        public string Value { get; set; }
    }

    public class Db<T>(DbContextOptions<Db<T>> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Day<T>>().IsCached().ToTable("Day");
    }
}
