using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Playwright;

namespace Bullpen.AspNetCore.Tests.Dashboard;

public sealed class DashboardNodeTests(Chromium chromium) : IClassFixture<Chromium>
{
    // Shows one host as the nodes "a" and "b", which answer in turn. It lives in the page, so a held request cannot time out.
    private const string Balancer = """
        (() => {
          const send = fetch;
          let [turn, open, gate, onHeld] = [0, 0];
          window.balancer = {
            mostAtOnce: 0,
            hold: () => new Promise(held => {
              onHeld = held;
              gate = new Promise(release => balancer.release = release);
              document.dispatchEvent(new Event("visibilitychange"));
            }),
          };
          window.fetch = async (url, { method, headers }) => {
            const [node, other] = turn++ % 2 ? ["b", "a"] : ["a", "b"];
            const wanted = headers["X-Cache-Node"];
            if (wanted) balancer.mostAtOnce = Math.max(balancer.mostAtOnce, ++open);
            onHeld?.();
            await gate;
            try {
              if (wanted && wanted !== node) return Response.json({}, { status: 421 });
              if (url.pathname.endsWith("/nodes")) return Response.json([node, other].map(name => ({ name, mode: "serving", lease: null, lag: null })));
              const answer = await send(url, { method });
              return url.pathname.endsWith("/statistics") ? Response.json({ ...await answer.json(), node }) : answer;
            } finally {
              if (wanted) open--;
            }
          };
        })();
        """;

    [SkippableFact]
    public async Task A_click_on_another_node_waits_for_the_poll_so_their_retries_never_interleave()
    {
        await using var visit = await DashboardVisit.PrepareAsync(chromium, isOpen: true);
        await visit.Page.AddInitScriptAsync(Balancer);
        await visit.OpenAsync();
        await visit.Expect("#node").ToHaveTextAsync("a");

        await visit.Page.EvaluateAsync("balancer.hold()");
        await visit.Button("b").ClickAsync();
        await visit.Expect("#nodes button.link").ToHaveAttributeAsync("aria-busy", "true");
        await visit.Page.EvaluateAsync("balancer.release()");

        Assert.Equal(1, await visit.Page.EvaluateAsync<int>("balancer.mostAtOnce"));
        await visit.Expect("#node").ToHaveTextAsync("b");
    }

    [SkippableFact]
    public async Task Behind_a_balancer_it_lists_the_nodes_and_keeps_to_the_one_shown()
    {
        using var cluster = new LibraryCluster();
        Task<LibraryHost> StartNode() => cluster.StartNodeAsync(app => DashboardVisit.Map(app, isOpen: true), onLoopback: true);
        await using var second = await StartNode();
        await using var visit = await DashboardVisit.PrepareAsync(chromium, StartNode);
        var (first, page, secondName) = (visit.Host, visit.Page, second.NodeName);
        first.Cache.ResetStatistics();
        second.Cache.ResetStatistics();
        second.Use(db => Enumerable.Range(0, 50).Sum(_ => db.Shelves.Count()));

        var (turn, targets) = (0, new[] { first.Address, second.Address });
        await page.RouteAsync("**/api/cache/**", async route => await route.FulfillAsync(new()
        {
            Response = await route.FetchAsync(new() { Url = route.Request.Url.Replace(first.Address, targets[turn++ % targets.Length]) }),
        }));
        await visit.OpenAsync();

        await visit.Expect("#nodes td:nth-child(2)").ToHaveTextAsync(["Serving", "Serving"]);
        await visit.Expect("#saved-chart .readout b").ToHaveTextAsync(["0", "0"]);
        first.Use(db => db.Books.Count());
        await ExpectShown(first.NodeName, "0 saved and 1 sent", "\"Books\"");
        Assert.True(await ChartShowsStatements());
        await visit.Expect("#nodes td.number").ToContainTextAsync(["s", "s", "s", "s"]);

        await visit.Button(secondName).ClickAsync();
        await ExpectShown(secondName, "0 saved and 50 sent", "\"Shelves\"");
        Assert.False(await ChartShowsStatements());

        await visit.Button("Book").ClickAsync();
        await visit.Expect("#settings").ToContainTextAsync($"Changes node {secondName} only");
        await page.GetByLabel("Most entries").FillAsync("1");
        await page.GetByLabel("Shared through Redis").CheckAsync();
        await visit.Button("Apply").ClickAsync();
        await visit.Expect("#region-answer").ToContainTextAsync("in force on this node");
        Assert.Equal((false, true), (first.Cache.GetRegion("Book").Shared, second.Cache.GetRegion("Book").Shared));

        // Memory has room for one book, so the other comes from Redis.
        await Eventually.True(() => (second.ReadBook(1).Title, second.ReadBook(2).Title) == ("First", "Second") && second.Cache.GetRegion("Book").SharedHits > 0);
        await first.UseAsync(async db =>
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            transaction.GetDbTransaction();
            await db.Shelves.Where(shelf => shelf.Id == 2).ExecuteDeleteAsync();
            await visit.PollNowAsync();
            await visit.Expect($"#nodes tr:has-text('{first.NodeName}') td:nth-child(3)").Not.ToHaveTextAsync("–");
        });
        await visit.Expect("#tiers tr:has-text('Redis') td:nth-child(3)").ToHaveTextAsync($"{second.Cache.GetRegion("Book").SharedHits}");

        targets = [first.Address];
        await visit.PollNowAsync();
        await visit.Expect("#outage").ToContainTextAsync($"Node {secondName} was not reached");
        await second.DisposeAsync();
        await visit.PollNowAsync();
        await visit.Expect("#node").ToHaveTextAsync(first.NodeName);
        await visit.Expect("#region").ToBeHiddenAsync();
        await page.UnrouteAllAsync(new() { Behavior = UnrouteBehavior.Wait });

        // The chart is a canvas, so its module is asked.
        Task<bool> ChartShowsStatements() => page.EvaluateAsync<bool>(
            "import(new URL('history.js', document.querySelector('script[type=module]').src)).then(({ samples }) => samples.some(({ sent }) => sent > 0))");

        async Task ExpectShown(string node, string statements, string table)
        {
            await visit.Expect("#node").ToHaveTextAsync(node);
            await visit.Expect("#payoff").ToContainTextAsync(statements);
            await visit.Expect("#queries td.query").ToContainTextAsync(table);
        }
    }

    [SkippableFact]
    public async Task A_region_is_let_onto_the_disk_and_its_hits_show_by_tier()
    {
        var folder = Directory.CreateTempSubdirectory("bullpen-dashboard-");
        try
        {
            await using var visit = await DashboardVisit.PrepareAsync(
                chromium, isOpen: true, services => services.Configure<BullpenOptions>(options => options.Disk.Directory = folder.FullName));
            var (host, page) = (visit.Host, visit.Page);
            await visit.OpenAsync();
            await visit.Button("Book").ClickAsync();
            await visit.Expect("#nodes-card:visible, #tiers-card:visible").ToHaveCountAsync(0);

            await page.GetByLabel("Most entries").FillAsync("1");
            await page.GetByLabel("Disk entries").FillAsync("1,000");
            await page.GetByLabel("Disk bytes").FillAsync("2 MiB");
            await page.GetByLabel("Shared through Redis").CheckAsync();
            await visit.Button("Apply").ClickAsync();
            await visit.Expect("#region-answer").ToContainTextAsync("unless Redis:ConnectionString is set");
            await page.GetByLabel("Shared through Redis").UncheckAsync();
            await visit.Button("Apply").ClickAsync();
            await visit.Expect("#region-answer").ToContainTextAsync("in force");
            Assert.Equal((1000, 2 << 20), (host.Cache.GetRegion("Book").MaxDiskEntries, host.Cache.GetRegion("Book").MaxDiskBytes));

            host.ReadBook(1);
            host.ReadBook(2);
            await Eventually.True(() => host.Cache.GetRegion("Book").DiskEntries == 1);
            Assert.All(Enumerable.Range(0, 4), _ => Assert.Equal(("First", false), host.ReadBook(1)));

            await Eventually.True(() => host.Cache.GetRegion("Book").DiskEntries == 2);
            await visit.PollNowAsync();
            await visit.Expect("#tiers td:nth-child(-n+3)").ToHaveTextAsync(["Memory", "75%", "3", "Disk", "25%", "1"]);
            await visit.Expect("#tiers tr:has-text('Disk') td:nth-child(n+4)").ToHaveTextAsync(["2", $"{host.Cache.GetRegion("Book").DiskBytes} B"]);
            await visit.Expect("#region-figures").ToContainTextAsync("Entries on disk2");
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
