namespace Api.Tests.Input;

/// <summary>A request that its route would take for a wider one, or for a plainer one, is refused.</summary>
public sealed class ScopeTests(SqliteFixture fixture) : IClassFixture<SqliteFixture>
{
    private const string TenPercent = """{"percent": 10}""";

    private Service Api => fixture.Service;

    [Theory]
    [InlineData("POST", "menu-items/bulk-price?restaurantId=1", TenPercent, "restaurantId", "body, as restaurantId")]
    [InlineData("POST", "menu-items/bulk-price?restaurant_id=", TenPercent, "restaurant_id", "body, as restaurantId")]
    [InlineData("POST", "menu-items/bulk-price?restaurant=1", TenPercent, "restaurant", "body, as restaurantId")]
    [InlineData("POST", "menu-items/bulk-price?resturantId=1", TenPercent, "resturantId", "body, as restaurantId")]
    [InlineData("POST", "menu-items/bulk-price?ids=1,2", TenPercent, "ids", "nothing was changed")]
    [InlineData("POST", "menu-items/bulk-price?maxPrice=5", TenPercent, "maxPrice", "nothing was changed")]
    [InlineData("POST", "menu-items/bulk-price?dry-run=true", TenPercent, "dry-run", "nothing was changed")]
    [InlineData("POST", "menu-items/bulk-price", """{"percent": 10, "restaurantId": ""}""", "restaurantId", "is blank")]
    [InlineData("POST", "menu-items/bulk-price", """{"percent": 10, "restaurantId": " "}""", "restaurantId", "is blank")]
    [InlineData("POST", "teams/1/raise?playerId=1", TenPercent, "playerId", "nothing was changed")]
    [InlineData("POST", "players/batch?teamId=1", """[{"code": "a", "name": "n"}]""", "teamId", "body, as teamId")]
    [InlineData("DELETE", "restaurants/1?itemId=1", null, "itemId", "nothing was changed")]
    public async Task A_write_with_a_misplaced_or_blank_scope_sends_no_sql(
        string method, string path, string? body, string field, string cause)
    {
        var reply = await Api.AsAdmin(HttpMethod.Parse(method), $"/api/{path}", body);

        reply.IsProblem(400, field);
        Assert.Contains(cause, (string)reply["detail"]);
        Assert.Equal(0, reply.Statements);
    }

    [Theory, InlineData(TenPercent), InlineData("""{"percent": 10, "restaurantId": null}""")]
    public async Task A_write_without_a_scope_changes_all_and_ignores_cache_busters(string body)
    {
        var item = await Api.AddMenuItem(price: 10);

        (await Api.Post("/api/menu-items/bulk-price?_=1&t=2&cb=3&v=4&version=5&nocache=6&requestId=7&1700000000", body)).Is(200);

        Assert.Equal(11, (decimal)(await Api.Get(item.Location))["price"]);
    }

    [Theory]
    [InlineData("players?limit=5", "limit", "mean pageSize")]
    [InlineData("countries?per_page=5", "per_page", "mean pageSize")]
    [InlineData("teams/1/players?offset=5", "offset", "mean page?")]
    [InlineData("menu-items?$skip=5", "$skip", "mean page?")]
    [InlineData("players?q=a", "q", "mean name")]
    [InlineData("teams?search=a", "search", "mean code")]
    [InlineData("restaurants?q=a", "q", "takes only page, pageSize, sort")]
    [InlineData("restaurants?country_code=US", "country_code", "takes only page, pageSize, sort")]
    [InlineData("players?order_by=name", "order_by", "mean sort")]
    [InlineData("menu-items?restaurant=1", "restaurant", "mean restaurantId")]
    [InlineData("cache/regions/Player/keys?limit=5", "limit", "mean pageSize")]
    [InlineData("cache/regions/Player/keys?sort=age", "sort", "takes only page, pageSize")]
    [InlineData("players?sort=wage", "sort", "id, code, name, dateOfBirth")]
    [InlineData("players?sort=salary desc", "sort", "a minus in front")]
    [InlineData("players?sort=name,", "sort", "cannot be by ''")]
    [InlineData("players?sort=name,-name", "sort", "each of them once")]
    [InlineData("players?sort=id,code,name,salary", "sort", "at most 3")]
    [InlineData("teams?code=a%00", "code", "visible ASCII")]
    public async Task A_list_refuses_what_it_cannot_do_with_the_right_name(string path, string sent, string advice)
    {
        var reply = await Api.AsAdmin(HttpMethod.Get, $"/api/{path}");

        reply.IsProblem(400, sent);
        Assert.Contains(advice, (string)reply["detail"]);
    }
}
