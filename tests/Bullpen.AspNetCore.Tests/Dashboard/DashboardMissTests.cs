using Microsoft.AspNetCore.Builder;
using Microsoft.EntityFrameworkCore;
using Microsoft.Playwright;

namespace Bullpen.AspNetCore.Tests.Dashboard;

public sealed class DashboardMissTests(Chromium chromium) : IClassFixture<Chromium>
{
    private const string Markup = "<img src=x onerror=alert(1)>";

    [SkippableFact]
    public async Task The_one_harmful_write_of_a_load_is_named_on_the_page_and_a_click_says_what_to_do()
    {
        await using var visit = await StartAsync();
        await RunLoadAsync(visit.Host);

        await visit.OpenAsync();

        await visit.Expect("#causes li >> nth=0").ToHaveTextAsync("Invalidated by a write19");
        await visit.Expect("#writes tbody td").ToHaveTextAsync(
            ["Update of Books (Title)", visit.Host.NodeName, "GET /titles/{title} 19", "19"]);
        await visit.Expect("#queries tr:has-text('GET /titles/{title}') td.reason")
            .ToHaveTextAsync("Mostly misses Update of Books (Title)");
        await visit.Expect("#queries tr:has-text('Shelf-by-key') td.reason").ToHaveTextAsync("Cached");

        await visit.Page.Locator("#writes button.link").ClickAsync();

        await visit.Expect("#query-misses li").ToHaveTextAsync(
            ["Invalidated by a write19", "First read1", $"Update of Books (Title), on {visit.Host.NodeName}19"]);
        await visit.Expect("#query-tables li").ToHaveTextAsync("Books Whole tableAdd an index on Title to the model, with HasIndex.");
        await visit.Button("Close").ClickAsync();
        await visit.Button("queries").ClickAsync();
        await visit.Expect("#region-misses").ToContainTextAsync("Update of Books (Title)");
    }

    [SkippableFact]
    public async Task On_a_phone_each_querys_figures_are_in_view_and_queries_can_be_told_apart()
    {
        await using var visit = await StartAsync();
        await RunLoadAsync(visit.Host);
        visit.Host.Use(db => db.Books.TagWith(Markup).Count());
        visit.Host.Use(db => db.Books.Where(book => book.Id > 1).ToList());
        visit.Host.Use(db => db.Books.Where(book => book.Id < 1).ToList());
        await visit.Page.SetViewportSizeAsync(390, 844);

        await visit.OpenAsync();

        await visit.Expect("#queries td.number").ToHaveCountAsync(5 * 5);
        var shown = await visit.Page.Locator("#queries td.query").AllInnerTextsAsync();
        Assert.Equal(5, shown.Distinct().Count());
        Assert.Contains(shown, text => text.StartsWith(Markup, StringComparison.Ordinal));
        Assert.Empty(await visit.Page.EvaluateAsync<string[]>("""
            () => [...document.querySelectorAll(".stacked td, .stacked .sql")]
              .filter(cell => cell.getBoundingClientRect().right > innerWidth || cell.scrollHeight > cell.clientHeight + 1)
              .map(cell => cell.textContent)
            """));
        Assert.Equal(390, await visit.Page.EvaluateAsync<int>("document.documentElement.scrollWidth"));
    }

    private Task<DashboardVisit> StartAsync() => DashboardVisit.PrepareAsync(chromium, () => LibraryHost.StartAsync(
        app =>
        {
            DashboardVisit.Map(app, isOpen: true);
            app.MapGet("/titles/{title}", (LibraryDb db, string title) => db.Books.Cacheable().CountAsync(book => book.Title == title));
            app.MapGet("/shelves/{id:int}", (LibraryDb db, int id) => db.Shelves.Find(id).Id);
        },
        onLoopback: true));

    // Of the three writes in each round, only the new title can change what is read.
    private static async Task RunLoadAsync(LibraryHost host)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new($"{host.Address}/shop/") };
        for (var round = 0; round < 20; round++)
        {
            host.Use(db =>
            {
                db.Attach(new Book { Id = 2 }).Entity.Title = $"Edition {round}";
                db.Attach(new Book { Id = 1 }).Entity.ShelfId = db.Add(new Shelf { Id = 10 + round }).Entity.Id;
                return db.SaveChanges();
            });
            Assert.Equal("1", await client.GetStringAsync("titles/First"));
            Assert.Equal("1", await client.GetStringAsync("shelves/1"));
        }
    }
}
