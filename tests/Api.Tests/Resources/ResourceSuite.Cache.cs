using Microsoft.EntityFrameworkCore;

namespace Api.Tests.Resources;

public abstract partial class ResourceSuite
{
    [SkippableTheory, InlineData("teams"), InlineData("players"), InlineData("restaurants")]
    public async Task A_second_read_sends_no_sql_and_a_write_is_seen_at_once(string resource)
    {
        var row = await Add(resource);
        await AssertMissThenHit(row.Location, row.Text);

        var updated = (await Api.Put(row.Location, Renamed(row, "Changed"))).Is(200);

        Assert.Equal(1, updated.Statements);
        await AssertMissThenHit(row.Location, updated.Text);
    }

    [SkippableFact]
    public async Task A_menu_item_is_read_back_by_its_writer_so_the_next_read_hits()
    {
        var item = await Api.AddMenuItem();
        await Api.Get(item.Location);

        var updated = (await Api.Put(item.Location, Renamed(item, "Changed"))).Is(200);

        Assert.Equal(2, updated.Statements);
        await AssertRead(item.Location, updated.Text, statements: 0);
    }

    [SkippableFact]
    public async Task A_second_read_of_a_country_sends_no_sql()
    {
        var country = await Api.AddCountry();
        await AssertMissThenHit(country.Location, country.Text);
    }

    [SkippableFact]
    public async Task A_raise_ends_cached_players_and_nothing_else()
    {
        var (team, restaurant) = (await Api.AddTeam(), await Api.AddRestaurant());
        var player = await Api.AddPlayer(team.Id, 100);
        var item = await Api.AddMenuItem(1, restaurant);
        await Api.Get(player.Location);
        string[] untouched =
        [
            team.Location, $"/api/teams/by-code/{team["code"]}", "/api/teams",
            restaurant.Location, $"{restaurant.Location}/menu", "/api/restaurants",
            item.Location, $"{item.Location}/restaurants", "/api/menu-items",
        ];
        var before = await Task.WhenAll(untouched.Select(path => Api.Get(path)));

        Assert.Equal(1, (await Api.Post($"{team.Location}/raise", new { percent = 10 })).Is(200).Statements);

        foreach (var (path, reply) in untouched.Zip(before))
        {
            await AssertRead(path, reply.Is(200).Text, statements: 0);
        }

        var raised = await Api.Get(player.Location);
        Assert.Equal((110, 1), ((int)raised["salary"], raised.Statements));
    }

    [SkippableFact]
    public async Task Deleting_a_team_leaves_other_tables_cached()
    {
        var (team, restaurant) = (await Api.AddTeam(), await Api.AddRestaurant());
        await Api.Get(restaurant.Location);

        (await Api.Delete(team.Location)).Is(204);

        await AssertRead(restaurant.Location, restaurant.Text, statements: 0);
    }

    [SkippableTheory]
    [InlineData("DELETE", "entities/player/{0}", 204)]
    [InlineData("DELETE", "entities/player", 200)]
    [InlineData("POST", "evict/player", 200)]
    [InlineData("POST", "evict-all", 200)]
    [InlineData("POST", "invalidate", 200)]
    public async Task Another_programs_write_is_seen_after_an_eviction(string method, string route, int status)
    {
        var player = await Api.AddPlayer();
        await Api.Get(player.Location);
        await RenameFromOutside(player.Id);
        await AssertRead(player.Location, player.Text, statements: 0);
        Assert.True((bool)(await Api.AsAdmin(HttpMethod.Get, $"/api/cache/entities/Player/{player.Id}"))["contains"]);

        var body = route == "invalidate" ? """{"tables":["players"]}""" : null;
        (await Api.AsAdmin(HttpMethod.Parse(method), $"/api/cache/{route.Replace("{0}", $"{player.Id}")}", body)).Is(status);

        var fresh = await Api.Get(player.Location);
        Assert.Equal(("Outside", 1), ((string)fresh["name"], fresh.Statements));
    }

    [SkippableTheory, InlineData(null, 200), InlineData("\"2\"", 200), InlineData("\"1\"", 412)]
    public async Task A_write_is_judged_by_the_database_when_another_program_has_outdated_the_cache(string? ifMatch, int status)
    {
        var player = await Api.AddPlayer();
        await Api.Get(player.Location);
        await RenameFromOutside(player.Id);

        (await Api.Put(player.Location, player.Json, ifMatch is null ? [] : [("If-Match", ifMatch)])).Is(status);

        await Api.Delete($"/api/cache/entities/Player/{player.Id}");
        var stored = await Api.Get(player.Location);
        Assert.Equal(status == 200 ? ("Test Player", 3) : ("Outside", 2), ((string)stored["name"], stored.Version));
    }

    [SkippableFact]
    public async Task Concurrent_writes_through_two_services_on_one_database_all_succeed()
    {
        var player = await Api.AddPlayer();
        await using var other = await Service.StartAsync([$"DataDirectory={Api.DataDirectory}", .. fixture.Settings]);

        var replies = await Task.WhenAll(Enumerable.Range(0, 20).Select(i => (i % 2 == 0 ? Api : other).Put(player.Location, Renamed(player, $"Writer {i}"))));

        Assert.Equal(Enumerable.Range(2, 20), replies.Select(reply => reply.Is(200).Version).Order());
    }

    [SkippableFact]
    public async Task With_the_cache_off_every_read_reaches_the_database()
    {
        var player = await Api.AddPlayer();
        await using var uncached = await Service.StartAsync([$"DataDirectory={Api.DataDirectory}", "Cache:Enabled=false", .. fixture.Settings]);
        await uncached.Get(player.Location);

        var second = await uncached.Get(player.Location);

        Assert.Equal((player.Text, 1), (second.Text, second.Statements));
    }

    private async Task AssertRead(string path, string text, int statements)
    {
        var read = await Api.Get(path);
        Assert.Equal((text, statements), (read.Text, read.Statements));
    }

    private async Task AssertMissThenHit(string path, string text)
    {
        await AssertRead(path, text, statements: 1);
        await AssertRead(path, text, statements: 0);
    }

    // On the bare connection, where neither EF nor the cache sees it.
    private Task RenameFromOutside(int playerId) => WithContext(async db =>
    {
        await db.Database.OpenConnectionAsync();
        await using var command = db.Database.GetDbConnection().CreateCommand();
        command.CommandText = $"UPDATE players SET name = 'Outside', version = version + 1 WHERE id = {playerId}";
        Assert.Equal(1, await command.ExecuteNonQueryAsync());
    });
}
