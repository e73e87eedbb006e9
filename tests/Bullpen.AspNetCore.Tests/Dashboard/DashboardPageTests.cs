using Microsoft.EntityFrameworkCore;

namespace Bullpen.AspNetCore.Tests.Dashboard;

/// <summary>Each test is one operator's errand, since a new tab costs more than the steps in it.</summary>
public sealed class DashboardPageTests(Chromium chromium) : IClassFixture<Chromium>
{
    [SkippableFact]
    public async Task It_asks_for_a_key_and_offers_only_what_the_key_allows()
    {
        await using var visit = await DashboardVisit.PrepareAsync(chromium);
        await visit.OpenAsync();
        await visit.EnterKeyAsync("wrong");
        await visit.Expect("#sign-in-error").ToContainTextAsync("not accepted");
        await visit.Expect("#dashboard").ToBeHiddenAsync();

        await visit.EnterKeyAsync("reader");
        await visit.Expect("#role").ToHaveTextAsync("Read-only");
        await visit.Expect("[data-writes]:enabled").ToHaveCountAsync(0);
        await visit.Page.ReloadAsync();
        await visit.Expect("#role").ToHaveTextAsync("Read-only");

        await visit.Button("Forget key").ClickAsync();
        await visit.EnterKeyAsync("eyJhbGciOiJub25lIn0.e30.operator");
        await visit.Expect("#role").ToHaveTextAsync("Admin");
        await visit.Expect("[data-writes]:disabled").ToHaveCountAsync(0);
        Assert.Empty(visit.Host.LoggedChanges);
    }

    [SkippableFact]
    public async Task Figures_follow_the_traffic_and_outlast_an_outage()
    {
        await using var visit = await DashboardVisit.PrepareAsync(chromium, isOpen: true);
        var (host, page) = (visit.Host, visit.Page);
        var start = new DateTime(2030, 1, 1, 0, 0, 0, DateTimeKind.Utc);
        host.Cache.ResetStatistics();
        await page.Clock.SetFixedTimeAsync(start);
        await visit.OpenAsync();
        await visit.Expect("#payoff").ToContainTextAsync("No reads yet");

        // The outage holds the polls back, so that the next one sees all the reads together.
        await page.RouteAsync("**/statistics", route => route.AbortAsync());
        await visit.Expect("#outage").ToContainTextAsync("does not answer");
        await page.Clock.SetFixedTimeAsync(start.AddSeconds(2));
        Assert.Equal([true, false, false, false], Enumerable.Range(0, 4).Select(_ => host.ReadBook(1).ReachedDatabase));
        host.Use(db => db.Books.Count());
        await page.UnrouteAsync("**/statistics");

        await visit.Expect("#payoff").ToContainTextAsync("60% of statements saved");
        await visit.Expect("#outage").ToBeHiddenAsync();
        await visit.Expect("#ratio-chart .readout b").ToHaveTextAsync("75%");
        await visit.Expect("#saved-chart .readout b").ToHaveTextAsync(["1.5", "1"]);
        await visit.Expect("#causes").ToContainTextAsync("Not marked Cacheable().");
        await visit.Expect("#queries tr:has-text('COUNT')").ToContainTextAsync("Not marked Cacheable().");
        await page.GetByLabel("Only those not stored").CheckAsync();
        await visit.Expect("#queries tbody tr").ToHaveCountAsync(1);

        await visit.Expect("#regions td.name").ToHaveTextAsync(["Book", "queries", "Shelf", "Shelf.Books"]);
        await visit.Button("Region").ClickAsync();
        await visit.Button("Region").ClickAsync();
        await visit.Expect("#regions td.name").ToHaveTextAsync(["Shelf.Books", "Shelf", "queries", "Book"]);

        await page.SetViewportSizeAsync(360, 700);
        Assert.True(await page.EvaluateAsync<bool>("document.documentElement.scrollWidth <= innerWidth"));
    }

    [SkippableFact]
    public async Task An_admin_checks_tunes_audits_and_evicts()
    {
        await using var visit = await DashboardVisit.PrepareAsync(chromium, isOpen: true);
        var (host, page) = (visit.Host, visit.Page);
        host.Use(db => (db.Books.Find(1), db.Books.Find(2), db.Shelves.Find(1)));
        host.RetitleUnseen(2, "Changed");
        await visit.OpenAsync();

        await visit.Button("Audit now").ClickAsync();
        await visit.Expect("#staleness").ToContainTextAsync("Book/2");
        Assert.Equal(("Changed", true), host.ReadBook(2));

        await page.Locator("#lookup [name=subject]").FillAsync("Book");
        await Submit("2", "Check", "Yes: Book 2 is cached.");
        await Submit(".", "Evict", "cannot be sent");
        await Submit("2", "Evict", "Book 2 was evicted.");
        await Submit("2", "Check", "No: Book 2 is not cached.");
        host.ReadBook(1);

        await visit.Button("Book").ClickAsync();
        await visit.Expect("#keys td.name").ToHaveTextAsync(["1"]);
        await Apply("Most entries", "0", "maxEntries is 0");
        await Apply("Most entries", "1,5", "must be a whole number");
        await Apply("Most entries", "7", "in force");
        await Apply("Most bytes", "1,5 MiB", "must be a size");
        await Apply("Most bytes", "1,024 KiB", "in force");
        Assert.Equal(1 << 20, host.Cache.GetRegion("Book").MaxBytes);
        await Apply("Time to live", "soon", "such as 90s");
        await Apply("Time to live", "1d 90s", "in force");
        Assert.Equal((7, new TimeSpan(1, 0, 1, 30)), (host.Cache.GetRegion("Book").MaxEntries, host.Cache.GetRegion("Book").TimeToLive));
        await visit.Button("Evict region").ClickAsync();
        await visit.Expect("#keys").ToContainTextAsync("This region is empty.");
        await visit.Button("Close").ClickAsync();

        await visit.Button("Evict all").ClickAsync();
        await visit.Button("Cancel").ClickAsync();
        await visit.Button("Evict all").ClickAsync();
        Assert.Equal((1, false), host.Use(db => db.Shelves.Find(1).Id));
        await visit.Button("Evict everything").ClickAsync();
        await visit.Expect("#notice").ToHaveTextAsync("Evicted 1 entry.");
        Assert.Equal((1, true), host.Use(db => db.Shelves.Find(1).Id));

        await visit.Button("Stop counting").ClickAsync();
        await visit.Expect("#counters-off").ToBeVisibleAsync();
        await visit.Button("Reset counters").ClickAsync();
        await visit.Expect("#payoff").ToContainTextAsync("No reads yet");

        async Task Submit(string key, string button, string answer)
        {
            await page.Locator("#lookup [name=key]").FillAsync(key);
            await visit.Button(button).ClickAsync();
            await visit.Expect("#lookup-answer").ToContainTextAsync(answer);
        }

        async Task Apply(string setting, string value, string answer)
        {
            await page.GetByLabel(setting).FillAsync(value);
            await visit.Button("Apply").ClickAsync();
            await visit.Expect("#region-answer").ToContainTextAsync(answer);
        }
    }

    [SkippableFact]
    public async Task Markup_in_a_name_key_tenant_or_statement_shows_as_text()
    {
        const string Markup = "<em>50% a/b?#</em>";
        await using var visit = await DashboardVisit.PrepareAsync(chromium, isOpen: true);
        visit.Host.Use(db => db.Database.ExecuteSqlRaw($"UPDATE Books SET Title = 'Same' -- {Markup}"));
        visit.Host.Use(db =>
        {
            db.Tenant = Markup;
            return visit.Host.Cache.GetOrCompute(db, Markup, Markup, () => db.Books.Count());
        });
        await visit.OpenAsync();

        await visit.Expect("#advice").ToContainTextAsync("Raw SQL empties the cache");
        await visit.Expect("#queries").ToContainTextAsync(Markup);
        await visit.Button(Markup).ClickAsync();

        await visit.Expect("#region-name").ToContainTextAsync(Markup);
        await visit.Expect("#keys td:nth-child(-n+2)").ToContainTextAsync([Markup, Markup]);
        await visit.Expect("em").ToHaveCountAsync(0);
    }
}
