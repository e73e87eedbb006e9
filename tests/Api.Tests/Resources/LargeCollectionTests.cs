using Infrastructure;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;

namespace Api.Tests.Resources;

public sealed class LargeCollectionTests
{
    [Theory, InlineData("Cache:MaxResultRows=20"), InlineData("Cache:MaxResultBytes=8000")]
    public async Task A_collection_too_large_to_cache_is_cached_by_page_until_it_shrinks(string limit)
    {
        await using var api = await Service.StartAsync(limit);
        await using (var scope = api.Services.CreateAsyncScope())
        {
            await scope.ServiceProvider.GetRequiredService<AppDb>().Database.ExecuteSqlRawAsync("""
                INSERT INTO teams (id, code, nickname, founded) VALUES (1, 't', 'Many', 1900);
                WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 300)
                INSERT INTO players (id, code, name, team_id) SELECT n, 'p' || n, 'Name ' || n, 1 FROM numbers;
                INSERT INTO restaurants (id, name) SELECT id, name FROM players;
                INSERT INTO menu_items (id, name, calories, price) SELECT id, name, 1, 1 FROM players;
                INSERT INTO menu_links (restaurant_id, menu_item_id) SELECT 1, id FROM players UNION SELECT id, 1 FROM players;
                """);
        }

        (string Path, string Role)[] collections =
            [("teams/1/players", "Team.Players"), ("restaurants/1/menu", "Restaurant.Menu"), ("menu-items/1/restaurants", "MenuItem.Restaurants")];
        foreach (var (path, _) in collections)
        {
            var (first, second) = (await api.Get($"/api/{path}?page=2&pageSize=2"), await api.Get($"/api/{path}?page=2&pageSize=2"));
            Assert.Equal([3, 4], first.Items<int>("id"));
            Assert.Equal((path, 300, first.Text, 0), (path, (int)second["total"], second.Text, second.Statements));
            Assert.Equal(1, (await api.Get($"/api/{path}?page=3&pageSize=2")).Statements);
        }

        await using (var scope = api.Services.CreateAsyncScope())
        {
            await scope.ServiceProvider.GetRequiredService<AppDb>().Database.ExecuteSqlRawAsync(
                "DELETE FROM players WHERE id > 2; DELETE FROM menu_links WHERE restaurant_id > 2 OR menu_item_id > 2");
        }

        foreach (var (path, role) in collections)
        {
            Assert.Equal([1, 2], (await api.Get($"/api/{path}")).Items<int>("id"));
            Assert.True((bool)(await api.AsAdmin(HttpMethod.Get, $"/api/cache/collections/{role}/1"))["contains"]);
            Assert.Equal(0, (await api.Get($"/api/{path}?pageSize=1")).Statements);
        }
    }
}
