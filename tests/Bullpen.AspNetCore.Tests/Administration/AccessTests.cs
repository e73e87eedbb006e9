using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using static System.Net.HttpStatusCode;

namespace Bullpen.AspNetCore.Tests.Administration;

public sealed class AccessTests
{
    [Fact]
    public async Task Every_route_is_closed_until_the_host_says_who_may_call()
    {
        IEndpointRouteBuilder routes = null;
        await using var host = await LibraryHost.StartAsync(app => (routes = app).MapBullpen());
        host.ReadBook(1);

        var endpoints = routes.DataSources.SelectMany(source => source.Endpoints).Cast<RouteEndpoint>().ToList();
        Assert.NotEmpty(endpoints);
        foreach (var endpoint in endpoints)
        {
            var method = endpoint.Metadata.GetMetadata<HttpMethodMetadata>().HttpMethods[0];
            var path = endpoint.RoutePattern.RawText.Replace("{entity}", "Book").Replace("{region}", "Book").Replace("{key}", "1");
            var problem = await host.Call(Forbidden, method, path, """{"tables":["Books"]}""", role: "operator");
            Assert.Contains("RequireAuthorization", (string)problem["detail"]);
        }

        Assert.Equal(("First", false), host.ReadBook(1));
    }

    [Fact]
    public async Task A_fallback_policy_does_not_open_the_routes()
    {
        await using var host = await LibraryHost.StartAsync(
            app => app.MapBullpen(),
            services => services.AddAuthorizationBuilder().SetFallbackPolicy(new AuthorizationPolicyBuilder().RequireAuthenticatedUser().Build()));

        await host.Call(Forbidden, "POST", "/api/cache/evict-all", role: "reader");
    }

    [Theory, InlineData(false), InlineData(true)]
    public async Task A_policy_on_the_routes_or_a_group_around_them_decides(bool onGroup)
    {
        var operators = new AuthorizationPolicyBuilder().RequireRole("operator").Build();
        await using var host = await LibraryHost.StartAsync(app => _ = onGroup
            ? app.MapGroup("/ops").RequireAuthorization(operators).MapBullpen("/cache")
            : app.MapBullpen("/ops/cache").RequireAuthorization(operators));

        await host.Call(Unauthorized, "GET", "/ops/cache/statistics");
        await host.Call(Unauthorized, "POST", "/ops/cache/invalidate", "Books", contentType: "text/plain");
        await host.Call(Forbidden, "GET", "/ops/cache/statistics", role: "reader");
        await host.Call(OK, "GET", "/ops/cache/statistics", role: "operator");
    }

    [Fact]
    public async Task A_page_of_another_site_cannot_write()
    {
        await using var host = await LibraryHost.StartAsync(app => app.MapBullpen().AllowAnonymous());
        host.ReadBook(1);
        using var client = host.CreateClient();
        client.DefaultRequestHeaders.Add("Sec-Fetch-Site", "cross-site");

        Assert.Equal(Forbidden, (await client.PostAsync("/api/cache/evict-all", null)).StatusCode);

        Assert.Equal(("First", false), host.ReadBook(1));
    }

    [Fact]
    public async Task Mapping_without_the_cache_says_what_is_missing()
    {
        await using var app = WebApplication.CreateSlimBuilder().Build();

        Assert.Contains("AddBullpen", Assert.Throws<InvalidOperationException>(() => app.MapBullpen()).Message);
    }
}
