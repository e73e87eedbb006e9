using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Api.Tests.Access;

public sealed partial class AccessTests
{
    [Fact]
    public async Task Every_mapped_route_admits_exactly_whom_it_should()
    {
        await using var api = await Service.StartAsync([.. TestTokens.Settings, "Auth:MaxFailures=100000"]);
        var routes = api.Services.GetRequiredService<EndpointDataSource>().Endpoints
            .Cast<RouteEndpoint>()
            .SelectMany(endpoint => endpoint.Metadata.GetRequiredMetadata<HttpMethodMetadata>().HttpMethods
                .Select(method => (Method: HttpMethod.Parse(method), Path: RouteParameter().Replace(endpoint.RoutePattern.RawText, "1"))))
            .ToList();
        Assert.Contains((HttpMethod.Put, "/api/restaurants/1/menu/1"), routes);
        Assert.Contains((HttpMethod.Get, "/api/cache/statistics"), routes);
        Assert.Contains((HttpMethod.Get, "/metrics"), routes);
        Assert.Contains((HttpMethod.Post, "/api/cache/access"), routes);
        Assert.Contains((HttpMethod.Get, "/cache/assets/1"), routes);
        Assert.All(routes.Where(route => route.Method == HttpMethod.Get), route => Assert.Contains((HttpMethod.Head, route.Path), routes));

        (string Name, string Value)[][] strangers =
        [
            [],
            [("X-Api-Key", "")],
            [("X-Api-Key", Service.AdminKey[..^1])],
            [("X-Api-Key", Service.AdminKey.ToUpperInvariant())],
            [("Authorization", $"Bearer {Service.AdminKey}x")],
            [("Authorization", $"Basic {Service.AdminKey}")],
            [("X-Api-Key", TestTokens.Sign(TestTokens.Claims("admin")))],
        ];
        (string Name, string Value)[] admins = [("X-Api-Key", Service.AdminKey), ("Authorization", $"Bearer {Service.AdminKey}"), TestTokens.For("admin")];
        (string Name, string Value)[] monitors = [("X-Api-Key", Service.MonitorKey), ("Authorization", $"Bearer {Service.MonitorKey}"), TestTokens.For("monitor")];

        foreach (var (method, path) in routes)
        {
            // Stated apart from the routes' own metadata, so that a route mapped without thought fails here.
            var isRead = method == HttpMethod.Get || method == HttpMethod.Head;
            var isOpen = isRead && OpenPath().IsMatch(path);
            foreach (var headers in strangers)
            {
                var reply = await api.Send(method, path, null, headers);
                if (isOpen)
                {
                    AssertAdmitted(reply);
                }
                else
                {
                    AssertRefused(reply, 401);
                    Assert.Equal("Bearer", reply.Message.Headers.WwwAuthenticate.Single().Scheme);
                    Assert.True(path == "/metrics" || reply.Statements == 0, path);
                }
            }

            foreach (var (header, admitted) in monitors.Select(monitor => (monitor, isOpen || isRead)).Append((TestTokens.For("guest"), isOpen)))
            {
                var reply = await api.Send(method, path, null, header);
                if (admitted)
                {
                    AssertAdmitted(reply);
                }
                else
                {
                    AssertRefused(reply, 403);
                }
            }

            foreach (var header in admins)
            {
                AssertAdmitted(await api.Send(method, path, null, header));
            }
        }
    }

    [Fact]
    public async Task A_generated_key_is_for_its_owner_alone_and_survives_a_restart()
    {
        await using var api = await Service.StartAsync("Auth:AdminKey=");
        var file = Path.Combine(api.DataDirectory, "admin.key");
        var key = await File.ReadAllTextAsync(file);
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(file));
        }

        await api.RestartAsync("Auth:AdminKey=");

        Assert.Equal(64, key.Length);
        (await api.Send(HttpMethod.Post, "/api/restaurants", new { name = "Keyed" }, ("X-Api-Key", key))).Is(201);
        (await api.Post("/api/restaurants", new { name = "Other key" })).IsProblem(401);
    }

    [Fact]
    public async Task A_request_logs_one_structured_line_without_its_key()
    {
        await using var api = await Service.StartAsync();

        await api.Post($"/api/restaurants?key={Service.AdminKey}", new { name = "Logged" });
        var line = api.NextRequestLine().Properties.ToDictionary(property => property.Key, property => property.Value.ToString());
        await api.Get("/health/live");

        Assert.Equal(("\"POST\"", "\"/api/restaurants\"", "201", "1"), (line["RequestMethod"], line["RequestPath"], line["StatusCode"], line["DbStatements"]));
        Assert.Equal("\"admin key\"", line["Caller"]);
        Assert.All(line.Values, value => Assert.DoesNotContain(Service.AdminKey, value));
        Assert.Equal("\"/health/live\"", api.NextRequestLine().Properties["RequestPath"].ToString());
    }

    [Fact]
    public async Task An_administrative_change_is_logged_with_who_made_it()
    {
        await using var api = await Service.StartAsync(TestTokens.Settings);

        foreach (var (header, name) in new[] { (("X-Api-Key", Service.AdminKey), "admin key"), (TestTokens.For("admin"), "token:casey") })
        {
            (await api.Send(HttpMethod.Post, "/api/cache/evict-all", null, header)).Is(200);

            Assert.Contains(name, api.NextLine(line => line.Properties.ContainsKey("Change")).Properties["User"].ToString());
        }
    }

    [Fact]
    public async Task A_refusal_says_where_the_key_is_but_names_no_full_path()
    {
        await using var api = await Service.StartAsync("Auth:AdminKey=");

        var reply = await api.Get("/api/cache/nodes");

        Assert.Contains("admin.key", (string)reply["keyHint"]);
        Assert.DoesNotContain(Path.GetFileName(api.DataDirectory), reply.Text);
    }

    private static void AssertRefused(Reply reply, int status)
    {
        reply.Is(status);
        if (reply.Message.RequestMessage.Method != HttpMethod.Head)
        {
            reply.IsProblem(status);
        }
    }

    private static void AssertAdmitted(Reply reply) =>
        Assert.True(reply.Status is not (401 or 403 or 429 or >= 500), $"{reply.Message.RequestMessage.Method} {reply.Message.RequestMessage.RequestUri}: {reply.Status}");

    [GeneratedRegex(@"\{[^}]+\}")]
    private static partial Regex RouteParameter();

    [GeneratedRegex("^/($|cache(/|$)|health/(live|ready)$|api/(teams|players|restaurants|menu-items|countries)(/|$))")]
    private static partial Regex OpenPath();
}
