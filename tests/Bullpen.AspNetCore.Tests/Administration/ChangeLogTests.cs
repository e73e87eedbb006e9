using Microsoft.AspNetCore.Builder;
using static System.Net.HttpStatusCode;

namespace Bullpen.AspNetCore.Tests.Administration;

public sealed class ChangeLogTests
{
    [Fact]
    public async Task Every_change_is_logged_with_who_made_it()
    {
        await using var host = await LibraryHost.StartAsync(app => app.MapBullpen("/").RequireAuthorization());
        (string Method, string Path, string Body, string Logged)[] changes =
        [
            ("DELETE", "/statistics", null, "reset the statistics"),
            ("PUT", "/statistics/enabled", """{"enabled":false}""", "switched the statistics off"),
            ("POST", "/statistics/log", null, "asked for a summary of the statistics"),
            ("POST", "/audit", null, "ran an audit, which evicted 0 of 0 entries"),
            ("PATCH", "/regions/book", """{"maxEntries":5,"eviction":"lfu"}""", "set maxEntries to 5, eviction to lfu in region Book"),
            ("DELETE", "/entities/Shelf/1?withCollections=true", null, "evicted entity Shelf/1 with its collections"),
            ("DELETE", "/entities/Book", null, "evicted every Book: 0 entries"),
            ("DELETE", "/collections/Shelf.Books/1", null, "evicted collection Shelf.Books/1"),
            ("DELETE", "/tenants/north", null, "evicted tenant north: 0 entries"),
            ("POST", "/evict/book", null, "evicted region Book: 0 entries"),
            ("POST", "/evict-all", null, "evicted all regions: 0 entries"),
            ("POST", "/invalidate", """{"tables":["Books"]}""", "invalidated tables Books"),
        ];

        foreach (var (method, path, body, logged) in changes)
        {
            var answersNothing = path is "/statistics" or "/statistics/log" || path.Contains("/1");
            await host.Call(answersNothing ? NoContent : OK, method, path, body, role: "operator");
            Assert.Equal($"Cache administration: the operator {logged}", host.LoggedChanges.Last());
        }
    }

    [Fact]
    public async Task Reads_refusals_and_the_access_check_are_not_logged()
    {
        await using var host = await LibraryHost.StartAsync(app => app.MapBullpen("/").AllowAnonymous());

        await host.Call(OK, "GET", "/statistics");
        await host.Call(NotFound, "POST", "/evict/nope");
        await host.Call(NoContent, "POST", "/access");

        Assert.Empty(host.LoggedChanges);
    }

    [Fact]
    public async Task A_callers_text_cannot_start_a_new_line()
    {
        await using var host = await LibraryHost.StartAsync(app => app.MapBullpen("/").AllowAnonymous());

        await host.Call(OK, "DELETE", "/tenants/a%0D%0A%1B%7BUser%7D");

        Assert.Equal(@"Cache administration: (anonymous) evicted tenant a\u000d\u000a\u001b{User}: 0 entries", Assert.Single(host.LoggedChanges));
    }
}
