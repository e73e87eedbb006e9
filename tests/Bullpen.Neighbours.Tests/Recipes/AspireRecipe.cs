using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Bullpen.Neighbours.Tests.Recipes;

public class AspireRecipe
{
    [SkippableFact]
    public async Task Nodes_on_Aspires_integrations_hit_and_stay_fresh()
    {
        using var database = Application.NewDatabase(Provider.PostgreSql);
        using var writer = Node(database);
        using var reader = Node(database);
        await writer.StartAsync();
        await reader.StartAsync();
        await writer.ServesAmongAsync(2);
        await reader.HitsAsync(10, AppDb.AnnsSalary);

        writer.Run(db =>
        {
            db.Players.Find(1).Salary++;
            return db.SaveChanges();
        });

        Assert.Equal((11, false), reader.Read(AppDb.AnnsSalary));
        await reader.HitsAsync(11, AppDb.AnnsSalary);
    }

    private static Application Node(TestDatabase database) => new(builder =>
    {
        // As the app host would pass them.
        builder.Configuration["ConnectionStrings:league"] = database.ConnectionString;
        builder.Configuration["ConnectionStrings:redis"] = RedisServer.Shared.ConnectionString;
        builder.Configuration["Cache:CacheAllEntities"] = "true";

        builder.AddRedisClient("redis");
        builder.AddNpgsqlDbContext<AppDb>("league");

        builder.Services.AddBullpen(builder.Configuration.GetSection("Cache")).AddBullpenRedis();
        builder.Services.ConfigureDbContext<AppDb>((sp, o) => o.UseBullpen(sp));
    });
}
