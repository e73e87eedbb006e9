using System.Text.Json.Nodes;
using Bullpen.AspNetCore.Tests.Administration;
using Microsoft.Playwright;

namespace Bullpen.AspNetCore.Tests.Dashboard;

public sealed class DashboardTotalsTests(Chromium chromium) : IClassFixture<Chromium>
{
    [SkippableFact]
    public async Task It_shows_the_totals_and_settings_that_differ_and_makes_them_equal()
    {
        using var cluster = new LibraryCluster();
        Task<LibraryHost> StartNode() => cluster.StartNodeAsync(app => DashboardVisit.Map(app, isOpen: true), onLoopback: true);
        await using var second = await StartNode();
        await using var visit = await DashboardVisit.PrepareAsync(chromium, StartNode);
        var first = visit.Host;
        await AllNodesTests.WarmAsync(first, second);
        first.Cache.ResetStatistics();
        second.Cache.ResetStatistics();
        first.Use(db => db.Books.Count());
        second.Use(db => db.Books.Count() + db.Shelves.Count());
        second.Cache.ConfigureRegion("Book", new() { MaxEntries = 500 });

        await visit.OpenAsync();
        await visit.Expect("#totals tr:has-text('Total') td:nth-child(4)").ToHaveTextAsync("3");
        await visit.Expect($"#totals tr:has-text('{second.NodeName}') td:nth-child(4)").ToHaveTextAsync("2");
        await visit.Expect("#differences li").ToContainTextAsync("Book: Most entries");
        await visit.Expect("#differences li").ToContainTextAsync($"500 on {second.NodeName}");

        await visit.Button("Show the page for all nodes").ClickAsync();
        await visit.Expect("#node").ToHaveTextAsync("All nodes");
        await visit.Expect("#payoff").ToContainTextAsync("0 saved and 3 sent");
        await visit.Expect("#queries td.query").ToContainTextAsync(["\"Books\"", "\"Shelves\""]);

        await visit.Button("Book").ClickAsync();
        await visit.Expect("#settings-differ").ToContainTextAsync("The nodes differ in: Most entries.");
        await visit.Page.GetByLabel("Time to idle").FillAsync("5m");
        await visit.Button("Apply").ClickAsync();
        await visit.Expect("#region-answer").ToContainTextAsync("in force on 2 nodes");
        Assert.Equal(
            (10_000, TimeSpan.FromMinutes(5)), (second.Cache.GetRegion("Book").MaxEntries, second.Cache.GetRegion("Book").TimeToIdle));
        await visit.Button("Close").ClickAsync();
        await visit.Expect("#differences").ToContainTextAsync("the same region settings");

        await Eventually.True(() => !second.LoadShelf().ReachedDatabase);
        await visit.Page.Locator("#lookup [name=subject]").FillAsync("Shelf");
        await visit.Page.Locator("#lookup [name=key]").FillAsync("1");
        await visit.Button("Check").ClickAsync();
        await visit.Expect("#lookup-answer").ToHaveTextAsync($"Yes: Shelf 1 is cached on {second.NodeName}.");

        await visit.Page.RouteAsync("**/statistics?nodes=all", async route =>
        {
            var survey = JsonNode.Parse(await (await route.FetchAsync()).TextAsync());
            survey["missing"] = JsonNode.Parse("""[{"node": "<i>old</i>", "reason": "It is silent."}]""");
            await route.FulfillAsync(new() { ContentType = "application/json", Body = survey.ToJsonString() });
        });
        await visit.Expect("#missing-nodes").ToHaveTextAsync("Node <i>old</i> is not in the totals. It is silent.");
        await visit.Page.UnrouteAllAsync(new() { Behavior = UnrouteBehavior.Wait });

        await visit.Button("Show one node").ClickAsync();
        await visit.Expect("#node").ToHaveTextAsync(first.NodeName);
    }

    [SkippableFact]
    public async Task The_key_prompt_shows_where_the_host_says_its_key_is()
    {
        await using var visit = await DashboardVisit.PrepareAsync(chromium);
        await visit.Page.RouteAsync("**/api/cache/nodes", route => route.FulfillAsync(new()
        {
            Status = 401,
            ContentType = "application/problem+json",
            Body = """{"keyHint": "It is in <admin.key>."}""",
        }));

        await visit.OpenAsync();

        await visit.Expect("#key-hint:visible").ToHaveTextAsync("It is in <admin.key>.");
    }
}
