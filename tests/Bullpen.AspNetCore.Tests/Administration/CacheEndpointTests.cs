using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using static System.Net.HttpStatusCode;

namespace Bullpen.AspNetCore.Tests.Administration;

public sealed class CacheEndpointTests : IAsyncLifetime
{
    private LibraryHost _host;

    public async Task InitializeAsync() => _host = await LibraryHost.StartAsync(app => app.MapBullpen("/").AllowAnonymous());

    public async Task DisposeAsync() => await _host.DisposeAsync();

    [Fact]
    public async Task Statistics_count_reads_under_fixed_names_until_they_are_reset()
    {
        _host.ReadBook(1);
        _host.ReadBook(1);
        _host.ReadBook(1);
        await _host.Call(OK, "GET", "/entities/Book/1");
        await _host.Call(OK, "GET", "/entities/Book/2");

        Assert.Equal((2, 1, 1), Counts(await _host.Call(OK, "GET", "/statistics")));
        var region = await _host.Call(OK, "GET", "/regions/book");
        Assert.Equal(("Book", "entity", 1, 10_000), ((string)region["name"], (string)region["kind"], (int)region["entries"], (int)region["maxEntries"]));
        Assert.Contains((await _host.Call(OK, "GET", "/regions")).AsArray(), listed => JsonNode.DeepEquals(listed, region));

        await _host.Call(NoContent, "DELETE", "/statistics");

        Assert.Equal((0, 0, 0), Counts(await _host.Call(OK, "GET", "/statistics")));
        Assert.Equal(("First", false), _host.ReadBook(1));

        static (int, int, int) Counts(JsonNode statistics) =>
            ((int)statistics["secondLevelCacheHitCount"], (int)statistics["secondLevelCacheMissCount"], (int)statistics["secondLevelCachePutCount"]);
    }

    [Fact]
    public async Task One_entity_is_looked_up_and_evicted()
    {
        Assert.False(await Contains("/entities/book/1"));
        _host.ReadBook(1);
        _host.ReadBook(2);
        Assert.True(await Contains("/entities/book/1"));

        await _host.Call(NoContent, "DELETE", "/entities/BOOK/1");

        Assert.False(await Contains("/entities/book/1"));
        Assert.Equal(("First", true), _host.ReadBook(1));
        Assert.Equal(("Second", false), _host.ReadBook(2));
    }

    [Fact]
    public async Task One_collection_is_looked_up_and_evicted()
    {
        Assert.Equal((2, true), _host.LoadShelf());
        Assert.Equal((2, false), _host.LoadShelf());
        Assert.True(await Contains("/collections/shelf.books/1"));

        await _host.Call(NoContent, "DELETE", "/collections/Shelf.Books/1");

        Assert.False(await Contains("/collections/shelf.books/1"));
        Assert.Equal((2, true), _host.LoadShelf());
    }

    [Theory, InlineData("", true), InlineData("?withCollections=false", true), InlineData("?withCollections=true", false)]
    public async Task An_entity_takes_its_collections_along_only_when_asked(string query, bool collectionStays)
    {
        _host.LoadShelf();

        await _host.Call(NoContent, "DELETE", "/entities/shelf/1" + query);

        Assert.Equal((false, collectionStays), (await Contains("/entities/shelf/1"), await Contains("/collections/shelf.books/1")));
    }

    [Fact]
    public async Task Evicting_a_tenant_leaves_the_others()
    {
        _host.ReadBook(1, "north/east");
        _host.ReadBook(1, "south");

        Assert.Equal(1, (int)(await _host.Call(OK, "DELETE", "/tenants/north%2Feast"))["evicted"]);

        Assert.Equal(("First", true), _host.ReadBook(1, "north/east"));
        Assert.Equal(("First", false), _host.ReadBook(1, "south"));
    }

    [Fact]
    public async Task Counters_stand_still_while_switched_off()
    {
        _host.ReadBook(1);
        await _host.Call(OK, "PUT", "/statistics/enabled", """{"enabled":false}""");
        _host.ReadBook(1);
        Assert.False((bool)(await _host.Call(OK, "GET", "/statistics"))["enabled"]);

        await _host.Call(OK, "PUT", "/statistics/enabled", """{"enabled":true}""");
        _host.ReadBook(1);
        await _host.Call(NoContent, "POST", "/statistics/log");

        Assert.Contains(_host.Log, line => line.StartsWith("Region Book", StringComparison.Ordinal) && line.Contains(" 1 hits"));
    }

    [Fact]
    public async Task Keys_are_paged_without_values()
    {
        WarmAll();

        var page = await _host.Call(OK, "GET", "/regions/book/keys?page=2&pageSize=1");

        Assert.Equal((2, 2, 1), ((int)page["total"], (int)page["page"], (int)page["pageSize"]));
        var item = Assert.Single(page["items"].AsArray()).AsObject();
        Assert.Equal("2", (string)item["key"]);
        Assert.Equal(["key", "tenant", "age", "bytes"], item.Select(field => field.Key));
        Assert.Empty((await _host.Call(OK, "GET", $"/regions/book/keys?page={int.MaxValue}"))["items"].AsArray());
    }

    [Fact]
    public async Task A_region_has_shrunk_when_the_patch_returns()
    {
        WarmAll();

        var region = await _host.Call(OK, "PATCH", "/regions/book", """{"maxEntries":1,"timeToLive":"00:05:00","eviction":"fifo"}""");

        Assert.Equal((1, 1, "00:05:00", "fifo"), ((int)region["entries"], (int)region["maxEntries"], (string)region["timeToLive"], (string)region["eviction"]));
    }

    [Theory]
    [InlineData("""{"maxEntries":5,"colour":"red"}""", "colour")]
    [InlineData("""{"maxEntries":5,"max bytes":1}""", "max bytes")]
    [InlineData("""{"maxEntries":5,"eviction":"random"}""", "eviction")]
    [InlineData("""{"maxEntries":5,"timeToLive":60}""", "timeToLive")]
    [InlineData("""{"maxEntries":5,"template":"nope"}""", "template")]
    [InlineData("""{"eternal":true,"timeToLive":"00:01:00"}""", "eternal")]
    [InlineData("""{"maxEntries":0,"maxBytes":-1}""", "maxEntries,maxBytes")]
    [InlineData("""{"maxDiskEntries":5,"maxDiskBytes":5,"shared":true}""", "maxDiskEntries,maxDiskBytes,shared")]
    [InlineData("{}", "body")]
    public async Task A_bad_patch_is_refused_by_field_and_changes_nothing(string body, string fields)
    {
        var before = await _host.Call(OK, "GET", "/regions/book");

        var problem = await _host.Call(BadRequest, "PATCH", "/regions/book", body);

        Assert.Equal(fields.Split(','), problem["errors"].AsObject().Select(error => error.Key));
        Assert.True(JsonNode.DeepEquals(before, await _host.Call(OK, "GET", "/regions/book")));
        Assert.Empty(_host.LoggedChanges);
    }

    [Fact]
    public async Task A_patch_gets_409_where_live_changes_are_forbidden()
    {
        await using var host = await LibraryHost.StartAsync(
            app => app.MapBullpen("/").AllowAnonymous(), services => services.Configure<BullpenOptions>(options => options.AllowLiveChanges = false));

        Assert.Contains("AllowLiveChanges", (string)(await host.Call(Conflict, "PATCH", "/regions/book", """{"maxEntries":5}"""))["detail"]);
    }

    [Fact]
    public async Task The_audit_names_and_evicts_what_another_program_changed()
    {
        WarmAll();
        Assert.Equal(1, (int)(await _host.Call(OK, "POST", "/audit", """{"sampleSize":1}"""))["checked"]);
        _host.RetitleUnseen(2, "Changed");

        Assert.Equal("""{"checked":3,"skipped":0,"stale":["Book/2"]}""", (await _host.Call(OK, "POST", "/audit")).ToJsonString());

        Assert.Equal(("Changed", true), _host.ReadBook(2));
    }

    [Fact]
    public async Task Advice_names_raw_sql_that_empties_the_cache()
    {
        _host.Use(db => db.Database.ExecuteSqlRaw("UPDATE Books SET Title = 'Same'"));

        Assert.Contains(
            (await _host.Call(OK, "GET", "/advice")).AsArray(),
            advice => (string)advice["kind"] == "rawSqlEmptiesCache" && ((string)advice["subject"]).Contains("UPDATE Books"));
    }

    [Theory]
    [InlineData("DELETE", "/entities/book", null, """{"evicted":2}""")]
    [InlineData("POST", "/evict/book", null, """{"evicted":2,"regions":{"Book":2}}""")]
    [InlineData("POST", "/invalidate", """{"tables":["books"]}""", """{"tables":["books"]}""")]
    public async Task Evicting_books_leaves_shelves(string method, string path, string? body, string answer)
    {
        WarmAll();

        Assert.Equal(answer, (await _host.Call(OK, method, path, body)).ToJsonString());

        Assert.Equal(("First", true), _host.ReadBook(1));
        Assert.Equal((1, false), _host.Use(db => db.Shelves.Find(1).Id));
    }

    [Fact]
    public async Task Evicting_all_says_what_went()
    {
        WarmAll();

        var answer = await _host.Call(OK, "POST", "/evict-all");

        Assert.Equal((3, 2, 1), ((int)answer["evicted"], (int)answer["regions"]["Book"], (int)answer["regions"]["Shelf"]));
        Assert.Equal(("First", true), _host.ReadBook(1));
        Assert.Equal((1, true), _host.Use(db => db.Shelves.Find(1).Id));
    }

    [Fact]
    public async Task Queries_are_listed_with_their_figures()
    {
        Assert.Equal((2, true), _host.Use(db => db.Books.Cacheable().Count()));
        Assert.Equal((2, false), _host.Use(db => db.Books.Cacheable().Count()));

        var query = Assert.Single((await _host.Call(OK, "GET", "/queries")).AsArray(), listed => ((string)listed["query"]).Contains("COUNT"));

        Assert.Equal((1, 1), ((int)query["hits"], (int)query["misses"]));
    }

    [Theory]
    [InlineData("GET", "/regions/nope", null, "Book")]
    [InlineData("GET", "/regions/nope/keys", null, "Book")]
    [InlineData("PATCH", "/regions/nope", """{"maxEntries":5}""", "Book")]
    [InlineData("POST", "/evict/nope", null, "Book")]
    [InlineData("GET", "/entities/nope/1", null, "Book")]
    [InlineData("DELETE", "/entities/nope/1", null, "Book")]
    [InlineData("DELETE", "/entities/nope", null, "Book")]
    [InlineData("GET", "/collections/nope/1", null, "Shelf.Books")]
    [InlineData("POST", "/invalidate", """{"tables":["nope"]}""", "Books")]
    public async Task An_unknown_name_gets_404_with_the_known_ones(string method, string path, string? body, string known)
    {
        var problem = await _host.Call(NotFound, method, path, body);

        Assert.Contains("nope", (string)problem["detail"]);
        Assert.Contains(known, problem["known"].AsArray().GetValues<string>(), StringComparer.OrdinalIgnoreCase);
    }

    [Theory]
    [InlineData("GET", "/entities/book/one", null, "key")]
    [InlineData("DELETE", "/entities/book/99999999999", null, "key")]
    [InlineData("GET", "/entities/book/1,2", null, "key")]
    [InlineData("DELETE", "/collections/Shelf.Books/one", null, "ownerKey")]
    [InlineData("DELETE", "/entities/shelf/1?withCollections=maybe", null, "withCollections")]
    [InlineData("GET", "/regions/book/keys?page=0", null, "page")]
    [InlineData("GET", "/regions/book/keys?pageSize=501", null, "pageSize")]
    [InlineData("PUT", "/statistics/enabled", "{}", "enabled")]
    [InlineData("PUT", "/statistics/enabled", """{"enabled":"yes"}""", "enabled")]
    [InlineData("POST", "/audit", """{"sampleSize":0}""", "sampleSize")]
    [InlineData("POST", "/audit", """{"size":5}""", "size")]
    [InlineData("POST", "/invalidate", "", "body")]
    [InlineData("POST", "/invalidate", "[]", "body")]
    [InlineData("POST", "/invalidate", "null", "body")]
    [InlineData("POST", "/invalidate", "{}", "tables")]
    [InlineData("POST", "/invalidate", """{"tables":[null]}""", "tables")]
    [InlineData("POST", "/invalidate", """{"tables":"books"}""", "tables")]
    [InlineData("POST", "/invalidate", """{"table":["books"]}""", "table")]
    public async Task Bad_input_gets_400_by_field(string method, string path, string? body, string field) =>
        Assert.Equal(field, (await _host.Call(BadRequest, method, path, body))["errors"].AsObject().Single().Key);

    [Fact]
    public Task A_body_that_is_not_json_gets_415() => _host.Call(UnsupportedMediaType, "POST", "/invalidate", "books", contentType: "text/plain");

    private async Task<bool> Contains(string path) => (bool)(await _host.Call(OK, "GET", path))["contains"];

    private void WarmAll() => _host.Use(db => (db.Books.Find(1), db.Books.Find(2), db.Shelves.Find(1)));
}
