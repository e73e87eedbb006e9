using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using static System.Net.HttpStatusCode;

namespace Bullpen.AspNetCore.Tests;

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
        Assert.Equal((2, true), LoadShelf());
        Assert.Equal((2, false), LoadShelf());
        Assert.True(await Contains("/collections/shelf.books/1"));

        await _host.Call(NoContent, "DELETE", "/collections/Shelf.Books/1");

        Assert.False(await Contains("/collections/shelf.books/1"));
        Assert.Equal((2, true), LoadShelf());

        (int, bool) LoadShelf() => _host.Use(db =>
        {
            var shelf = db.Shelves.Find(1);
            db.Entry(shelf).Collection(s => s.Books).Load();
            return shelf.Books.Count;
        });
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
    [InlineData("POST", "/invalidate", "", "body")]
    [InlineData("POST", "/invalidate", "[]", "body")]
    [InlineData("POST", "/invalidate", "null", "tables")]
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
