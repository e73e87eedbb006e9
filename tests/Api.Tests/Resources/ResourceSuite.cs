using System.Text.Json.Nodes;
using Infrastructure;
using Microsoft.Extensions.DependencyInjection;

namespace Api.Tests.Resources;

public sealed class OnSqlite(SqliteFixture fixture) : ResourceSuite(fixture), IClassFixture<SqliteFixture>;

public sealed class OnPostgreSql(PostgreSqlFixture fixture) : ResourceSuite(fixture), IClassFixture<PostgreSqlFixture>;

public sealed class OnSqlServer(SqlServerFixture fixture) : ResourceSuite(fixture), IClassFixture<SqlServerFixture>;

/// <summary>The answers that every database must give alike. This part has what all resources share.</summary>
public abstract partial class ResourceSuite(ServiceFixture fixture)
{
    public static TheoryData<string> Versioned { get; } = ["teams", "players", "restaurants", "menu-items"];

    private Service Api => fixture.Service;

    [SkippableTheory, MemberData(nameof(Versioned))]
    public async Task A_row_is_created_read_put_back_and_deleted(string resource)
    {
        var created = await Add(resource);
        Assert.Equal($"/api/{resource}/{created.Id}", created.Location);
        Assert.Equal(1, created.Version);

        var read = (await Api.Get(created.Location)).Is(200);
        Assert.Equal(created.Text, read.Text);
        Assert.Equal("\"1\"", read.Message.Headers.ETag.Tag);

        var edited = Renamed(read, "Ñandú 野球 🙂");
        edited["version"] = 99;
        var updated = (await Api.Put(created.Location, edited)).Is(200);
        edited["version"] = 2;
        Assert.True(JsonNode.DeepEquals(edited, updated.Json), updated.Text);
        Assert.Equal(updated.Text, (await Api.Get(created.Location)).Text);

        (await Api.Delete(created.Location)).Is(204);
        (await Api.Get(created.Location)).IsProblem(404);
        (await Api.Put(created.Location, edited)).IsProblem(404);
        (await Api.Delete(created.Location)).IsProblem(404);
    }

    [SkippableTheory, MemberData(nameof(Versioned))]
    public async Task Conditions_follow_the_version(string resource)
    {
        var row = await Add(resource);
        (await Api.Get(row.Location, ("If-None-Match", "\"7\", W/\"1\""))).Is(304);
        var second = (await Api.Put(row.Location, Renamed(row, "Second"), ("If-Match", "\"1\""))).Is(200);

        foreach (var stale in new[] { "\"1\"", "W/\"2\"", "2" })
        {
            (await Api.Put(row.Location, Renamed(row, "Lost"), ("If-Match", stale))).IsProblem(412);
            (await Api.Delete(row.Location, ("If-Match", stale))).IsProblem(412);
        }

        Assert.Equal(second.Text, (await Api.Get(row.Location, ("If-None-Match", "\"1\""))).Is(200).Text);
        (await Api.Put(row.Location, row.Json, ("If-Match", "*"))).Is(200);
        (await Api.Delete(row.Location, ("If-Match", "\"3\""))).Is(204);
    }

    [SkippableTheory, MemberData(nameof(Versioned))]
    public async Task Concurrent_writes_without_a_condition_all_succeed(string resource)
    {
        var row = await Add(resource);
        var replies = await Task.WhenAll(Enumerable.Range(0, 30).Select(i => Api.Put(row.Location, Renamed(row, $"Writer {i}"))));

        Assert.Equal(Enumerable.Range(2, 30), replies.Select(reply => reply.Is(200).Version).Order());
        Assert.Equal(replies.MaxBy(reply => reply.Version).Text, (await Api.Get(row.Location)).Text);
    }

    [SkippableFact]
    public async Task Of_concurrent_writes_under_one_etag_exactly_one_succeeds()
    {
        var player = await Api.AddPlayer();
        var replies = await Task.WhenAll(Enumerable.Range(0, 10).Select(i => Api.Put(player.Location, Renamed(player, $"Writer {i}"), ("If-Match", "\"1\""))));

        Assert.Equal([200, .. Enumerable.Repeat(412, 9)], replies.Select(reply => reply.Status).Order());
    }

    [SkippableFact]
    public async Task A_list_is_paged_in_key_order()
    {
        var team = await Api.AddTeam();
        int[] ids = [(await Api.AddPlayer(team.Id)).Id, (await Api.AddPlayer(team.Id)).Id, (await Api.AddPlayer(team.Id)).Id];

        foreach (var list in new[] { $"/api/players?teamId={team.Id}&", $"{team.Location}/players?" })
        {
            var first = await Api.Get(list);
            Assert.Equal(ids, first.Items<int>("id"));
            Assert.Equal((3, 1, 50), ((int)first["total"], (int)first["page"], (int)first["pageSize"]));
            Assert.Equal(ids[2..], (await Api.Get($"{list}page=2&pageSize=2")).Items<int>("id"));
            Assert.Empty((await Api.Get($"{list}page={int.MaxValue}&pageSize=500")).Is(200).Items<int>("id"));
        }
    }

    private static JsonNode Renamed(Reply row, string name)
    {
        var body = row.Json;
        body[body["nickname"] is null ? "name" : "nickname"] = name;
        return body;
    }

    private Task<Reply> Add(string resource) => resource switch
    {
        "teams" => Api.AddTeam(),
        "players" => Api.AddPlayer(),
        "restaurants" => Api.AddRestaurant(),
        _ => Api.AddMenuItem(),
    };

    private async Task WithContext(Func<AppDb, Task> use)
    {
        await using var scope = Api.Services.CreateAsyncScope();
        await use(scope.ServiceProvider.GetRequiredService<AppDb>());
    }
}
