using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using static System.Net.HttpStatusCode;

namespace Bullpen.AspNetCore.Tests.Dashboard;

public sealed partial class DashboardEndpointTests
{
    [Theory]
    [InlineData("/cache", "/cache")]
    [InlineData("/cache", "/shop/cache/")]
    [InlineData("/ops/cache", "/shop/ops/cache")]
    [InlineData("/", "/shop")]
    public async Task The_page_finds_its_files_and_routes_wherever_it_is_mapped(string path, string address)
    {
        await using var host = await LibraryHost.StartAsync(app =>
        {
            app.UsePathBase("/shop").UseRouting();
            app.MapBullpenDashboard(path, "/admin/api");
        });
        using var client = host.CreateClient();
        var pageAddress = new Uri(client.BaseAddress, address);

        var links = Links().Matches(await client.GetStringAsync(pageAddress)).Select(link => new Uri(pageAddress, link.Groups[1].Value)).ToList();

        Assert.Equal(address == "/cache" ? "/admin/api" : "/shop/admin/api", links[0].AbsolutePath);
        Assert.NotEmpty(links[1..]);
        await Assert.AllAsync(links[1..], async link => Assert.Equal(OK, (await client.GetAsync(link)).StatusCode));
    }

    [Fact]
    public async Task Files_are_open_to_all_under_a_strict_policy_and_are_revalidated()
    {
        const string File = "/cache/assets/uplot-1.6.32/uPlot.min.css";
        await using var host = await LibraryHost.StartAsync(
            app => app.MapBullpenDashboard(),
            services => services.AddAuthorizationBuilder().SetFallbackPolicy(new AuthorizationPolicyBuilder().RequireAuthenticatedUser().Build()));
        using var client = host.CreateClient();

        var policy = (await client.GetAsync("/cache")).Headers.GetValues("Content-Security-Policy").Single();
        Assert.StartsWith("default-src 'none'", policy);
        Assert.DoesNotContain("unsafe", policy);

        client.DefaultRequestHeaders.IfNoneMatch.Add((await client.GetAsync(File)).Headers.ETag);
        Assert.Equal(NotModified, (await client.GetAsync(File)).StatusCode);
        Assert.Equal(NotFound, (await client.GetAsync("/cache/assets/nope.js")).StatusCode);
    }

    [Theory, InlineData("api/cache"), InlineData("//localhost/api"), InlineData("")]
    public async Task The_routes_must_be_a_path_of_the_same_application(string apiPath)
    {
        await using var app = WebApplication.CreateSlimBuilder().Build();

        Assert.Throws<ArgumentException>(nameof(apiPath), () => app.MapBullpenDashboard("/cache", apiPath));
    }

    [GeneratedRegex("(?:data-api|href|src)=\"([^\"#]+)\"")]
    private static partial Regex Links();
}
