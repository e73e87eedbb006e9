using Microsoft.AspNetCore.Builder;
using static System.Net.HttpStatusCode;

namespace Bullpen.AspNetCore.Tests.Administration;

public sealed class ScopeTests : IAsyncLifetime
{
    private LibraryHost _host;

    public async Task InitializeAsync()
    {
        _host = await LibraryHost.StartAsync(app => app.MapBullpen("/").AllowAnonymous());
        _host.ReadBook(1);
    }

    public async Task DisposeAsync() => await _host.DisposeAsync();

    [Theory]
    [InlineData("POST", "/evict-all?region=Shelf", null, "region")]
    [InlineData("POST", "/evict-all?region=", null, "region")]
    [InlineData("POST", "/evict-all?region_name=Shelf", null, "region_name")]
    [InlineData("POST", "/evict-all?regoin=Shelf", null, "regoin")]
    [InlineData("POST", "/evict-all?tenantId=north", null, "tenantId")]
    [InlineData("POST", "/evict-all", """{"region": "Shelf"}""", "body")]
    [InlineData("POST", "/evict-all", "region=Shelf", "body")]
    [InlineData("POST", "/evict/Book?keys=2", null, "keys")]
    [InlineData("POST", "/evict/", null, "region")]
    [InlineData("DELETE", "/entities/Book?key=2", null, "key")]
    [InlineData("DELETE", "/entities/Book?id=2", null, "id")]
    [InlineData("DELETE", "/entities/Book", """{"key": 2}""", "body")]
    [InlineData("DELETE", "/entities/Book/", null, "key")]
    [InlineData("DELETE", "/entities/Book/?_=1", null, "key")]
    [InlineData("DELETE", "/entities/Book/1?tenant=north", null, "tenant")]
    [InlineData("DELETE", "/entities/", null, "entity")]
    [InlineData("DELETE", "/collections/Shelf.Books/", null, "ownerKey")]
    [InlineData("DELETE", "/tenants/", null, "tenant")]
    [InlineData("DELETE", "/tenants/%20?_=1", null, "tenant")]
    [InlineData("DELETE", "/statistics?region=Shelf", null, "region")]
    [InlineData("POST", "/invalidate?table=Shelves", """{"tables": ["Books"]}""", "table")]
    [InlineData("POST", "/audit?sampleSize=1", null, "sampleSize")]
    [InlineData("PATCH", "/regions/Book?maxEntries=5", """{"timeToLive": "1ms"}""", "maxEntries")]
    public async Task A_misplaced_or_blank_scope_gets_400_and_changes_nothing(string method, string path, string? body, string field)
    {
        var problem = await _host.Call(BadRequest, method, path, body);

        Assert.Equal(field, problem["errors"].AsObject().Single().Key);
        Assert.Equal(("First", false), _host.ReadBook(1));
        Assert.Empty(_host.LoggedChanges);
    }

    [Theory]
    [InlineData("POST", "/evict-all?_=1&t=2&time=3&cb=4&version=5&reason=deploy&nocache", null)]
    [InlineData("POST", "/evict-all/", " { } ")]
    [InlineData("POST", "/evict/Book/", "null")]
    [InlineData("DELETE", "/entities/Book?_=1", "")]
    public async Task Cache_busters_and_an_empty_body_are_ignored(string method, string path, string? body)
    {
        await _host.Call(OK, method, path, body);

        Assert.Equal(("First", true), _host.ReadBook(1));
    }

    [Fact]
    public async Task Head_is_a_read_also_from_another_site()
    {
        using var client = _host.CreateClient();
        using var head = new HttpRequestMessage(HttpMethod.Head, "/regions") { Headers = { { "Sec-Fetch-Site", "cross-site" } } };

        Assert.Equal(OK, (await client.SendAsync(head)).StatusCode);
    }
}
