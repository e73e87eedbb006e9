using Dapper;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;

namespace Bullpen.Neighbours.Tests.Recipes;

public class ReplicaRecipe
{
    [SkippableFact]
    public async Task A_lagging_standby_stores_nothing_and_hits_what_the_primary_read()
    {
        using var first = new PostgresServer();
        var direct = new NpgsqlConnectionStringBuilder(first.CreateDatabase());
        await using (var setUp = new AppDb(TestDatabase.Use(new(), Provider.PostgreSql, direct.ConnectionString).Options))
        {
            await setUp.Database.EnsureCreatedAsync();
            AppDb.Seed(setUp);
            await setUp.SaveChangesAsync();
        }

        using var second = first.StartStandby();
        var connectionString = $"Host=127.0.0.1:{first.Port},127.0.0.1:{second.Port};Username=postgres;Database={direct.Database}";
        NpgsqlDataSource lagging = null;
        using var app = new Application(builder =>
        {
            builder.Services.AddBullpen(AppDb.CacheEverything);

            var hosts = new NpgsqlDataSourceBuilder(connectionString).BuildMultiHost();    // Host=one,two
            var primary = hosts.WithTargetSession(TargetSessionAttributes.Primary);
            var standby = hosts.WithTargetSession(TargetSessionAttributes.PreferStandby);
            builder.Services.AddDbContext<AppDb>((sp, o) => o.UseNpgsql(primary).UseBullpen(sp));

            lagging = standby;
        });
        int Report(AppDb db) => FromStandby(db, lagging, id: 1).Salary;
        await using var replay = lagging.CreateConnection();
        await replay.ExecuteAsync("SELECT pg_wal_replay_pause()");

        app.Run(db => AppDb.PayEveryone(db, 11));

        Assert.Equal((10, false), app.Read(Report));
        Assert.Equal((10, false), app.Read(Report));
        app.MissThenHit(11, AppDb.AnnsSalary);
        Assert.Equal((11, true), app.Read(Report));
    }

    private static Player FromStandby(AppDb db, NpgsqlDataSource standby, int id)
    {
        db.Database.SetDbDataSource(standby);
        var player = db.Players.Find(id);    // a hit, or a read of the standby that is not stored
        return player;
    }
}
