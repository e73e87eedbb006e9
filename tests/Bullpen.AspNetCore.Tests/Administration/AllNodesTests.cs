using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using static System.Net.HttpStatusCode;

namespace Bullpen.AspNetCore.Tests.Administration;

public sealed class AllNodesTests
{
    [SkippableFact]
    public async Task Reads_and_changes_reach_every_node_also_one_that_maps_no_route()
    {
        using var cluster = new LibraryCluster();
        await using var web = await cluster.StartNodeAsync(Map);
        await using var worker = await cluster.StartNodeAsync(_ => { });
        await WarmAsync(web, worker);

        Assert.Equal([0, 0, 0], Figures(await Ask(web, "DELETE", "/statistics"), answer => (int)answer["secondLevelCacheHitCount"]));
        Assert.Equal([false, false, false], new[] { web, worker, worker }.Select(node => node.ReadBook(1).ReachedDatabase));
        Assert.Equal((2, true), worker.LoadShelf());

        var statistics = await Ask(web, "GET", "/statistics");
        Assert.Equal([web.NodeName, worker.NodeName], statistics["nodes"].AsArray().Select(row => (string)row["node"]));
        Assert.Equal([3, 1, 2], Figures(statistics, answer => (int)answer["secondLevelCacheHitCount"]));
        Assert.Equal([3, 1, 2], Figures(await Ask(web, "GET", "/regions/book"), answer => (int)answer["hits"]));
        Assert.Equal([3, 1, 2], Figures(await Ask(web, "GET", "/regions"), answer => (int)answer[0]["hits"]));
        Assert.Equal([3, 1, 2], Figures(await Ask(web, "GET", "/queries"), answer => (int)answer[0]["hits"]));
        Assert.Equal([true, false, true], Figures(await Ask(web, "GET", "/entities/Shelf/1"), answer => (bool)answer["contains"]));
        Assert.Equal([true, false, true], Figures(await Ask(web, "GET", "/collections/Shelf.Books/1"), answer => (bool)answer["contains"]));

        worker.Cache.ConfigureRegion("Book", new() { MaxEntries = 5 });
        var difference = Assert.Single((await Ask(web, "GET", "/statistics"))["differences"].AsArray());
        Assert.Equal(("Book", "maxEntries"), ((string)difference["region"], (string)difference["setting"]));
        Assert.Equal((10_000, 5), ((int)difference["values"][web.NodeName], (int)difference["values"][worker.NodeName]));

        var changed = await Ask(web, "PATCH", "/regions/book", """{"maxEntries": 1, "timeToIdle": "5m"}""");
        Assert.Equal([1, 1, 1], Figures(changed, answer => (int)answer["maxEntries"]));
        Assert.Empty(changed["differences"].AsArray());
        Assert.Equal((1, TimeSpan.FromMinutes(5)), (worker.Cache.GetRegion("Book").Entries, worker.Cache.GetRegion("Book").TimeToIdle));
        Assert.EndsWith("in region Book on all nodes", web.LoggedChanges.Last());
        Assert.Contains(worker.Log, line => line.Contains("changed this node through another") && line.Contains("maxEntries"));

        await web.Call(BadRequest, "PATCH", "/regions/book?nodes=all", """{"maxEntries": 0}""");
        await Ask(web, "PUT", "/statistics/enabled", """{"enabled": false}""");
        Assert.Equal((1, false), (worker.Cache.GetRegion("Book").MaxEntries, worker.Cache.StatisticsEnabled));

        // A region of computed values exists only where it was used.
        worker.Use(db => worker.Cache.GetOrCompute(db, "totals", 1, () => db.Books.Count()));
        Assert.Equal([1, null, 1], Figures(await Ask(web, "GET", "/regions/totals"), answer => (int?)answer?["entries"]));
        Assert.Equal([9, 9, 9], Figures(await Ask(web, "PATCH", "/regions/Totals", """{"maxEntries": 9}"""), answer => (int)answer["maxEntries"]));
        await web.Call(NotFound, "GET", "/regions/nope?nodes=all");
    }

    [SkippableFact]
    public async Task The_misses_that_one_nodes_write_causes_on_all_add_up_under_its_name()
    {
        using var cluster = new LibraryCluster();
        await using var web = await cluster.StartNodeAsync(Map);
        await using var worker = await cluster.StartNodeAsync(_ => { });
        await WarmAsync(web, worker);
        await Ask(web, "DELETE", "/statistics");

        worker.Use(db => db.Books.Where(book => book.Id == 1).ExecuteUpdate(set => set.SetProperty(book => book.Title, "New")));

        Assert.Equal([("New", true), ("New", true)], new[] { web, worker }.Select(node => node.ReadBook(1)));
        var expected = JsonNode.Parse($$"""
            [{"kind": "bulk", "table": "Books", "columns": ["Title"], "statement": null, "node": "{{worker.NodeName}}", "misses": 2}]
            """);
        foreach (var total in new[] { (await Ask(web, "GET", "/regions/book"))["total"], (await Ask(web, "GET", "/queries"))["total"][0] })
        {
            Assert.Equal(2, (int)total["missCauses"]["invalidated"]);
            Assert.True(JsonNode.DeepEquals(expected, total["invalidatedBy"]), $"{total}");
        }
    }

    [SkippableFact]
    public async Task A_node_that_refuses_a_change_is_named_with_its_reason()
    {
        using var cluster = new LibraryCluster();
        await using var web = await cluster.StartNodeAsync(Map);
        await using var frozen = await cluster.StartNodeAsync(
            Map, services => services.Configure<BullpenOptions>(options => options.AllowLiveChanges = false));
        await Eventually.True(() => web.Cache.GetNodes().Count == 2);
        await Ask(web, "GET", "/regions");

        var outcome = await web.Call(OK, "PATCH", "/regions/book?nodes=all", """{"maxEntries": 5}""");

        var missing = Assert.Single(outcome["missing"].AsArray());
        Assert.Equal((false, frozen.NodeName), ((bool)outcome["complete"], (string)missing["node"]));
        Assert.Contains("AllowLiveChanges", (string)missing["reason"]);
        Assert.Equal((5, 10_000), (web.Cache.GetRegion("Book").MaxEntries, frozen.Cache.GetRegion("Book").MaxEntries));
        Assert.EndsWith($"on all nodes but {frozen.NodeName}", web.LoggedChanges.Single());
    }

    [Fact]
    public async Task A_lone_nodes_total_is_its_own_answer()
    {
        await using var host = await LibraryHost.StartAsync(Map);
        host.LoadShelf();
        host.LoadShelf();

        foreach (var path in new[] { "/statistics", "/regions", "/regions/Shelf", "/entities/Shelf/1" })
        {
            var total = (await Ask(host, "GET", path))["total"];
            Assert.True(JsonNode.DeepEquals(await host.Call(OK, "GET", path), total), $"{path}: {total}");
        }

        await host.Call(OK, "POST", "/evict-all?nodes=all");
    }

    [Theory]
    [InlineData("PATCH", "/regions/book?nodes=", "nodes")]
    [InlineData("PATCH", "/regions/book?nodes=web-1", "nodes")]
    [InlineData("PATCH", "/regions/book?node=all", "node")]
    [InlineData("PATCH", "/regions/book?nodes=all&nodes=web-1", "nodes")]
    [InlineData("POST", "/evict-all?nodes=web-1", "nodes")]
    [InlineData("POST", "/audit?nodes=all", "nodes")]
    [InlineData("GET", "/advice?nodes=all", "nodes")]
    [InlineData("GET", "/entities/book/one?nodes=all", "key")]
    public async Task Any_other_choice_of_nodes_is_refused(string method, string path, string field)
    {
        await using var host = await LibraryHost.StartAsync(Map);

        var problem = await host.Call(BadRequest, method, path, method == "PATCH" ? """{"maxEntries": 5}""" : null);

        Assert.Equal(field, problem["errors"].AsObject().Single().Key);
        Assert.Empty(host.LoggedChanges);
    }

    /// <summary>Until both know of each other, and hit the first book.</summary>
    internal static Task WarmAsync(params LibraryHost[] nodes) => Eventually.True(() => nodes.All(
        node => node.Cache.GetNodes().Count(each => each.Mode == NodeMode.Serving) == nodes.Length && !node.ReadBook(1).ReachedDatabase));

    private static void Map(WebApplication app) => app.MapBullpen("/").AllowAnonymous();

    // A starved machine may make an answer late.
    private static Task<JsonNode> Ask(LibraryHost node, string method, string path, string body = null) =>
        Eventually.Gets(() => node.Call(OK, method, $"{path}?nodes=all", body), survey => (bool)survey["complete"]);

    /// <summary>Of the total, and then of each node.</summary>
    private static List<T> Figures<T>(JsonNode survey, Func<JsonNode, T> figure) =>
        [figure(survey["total"]), .. survey["nodes"].AsArray().Select(row => figure(row["answer"]))];
}
