using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Api.Tests.OpenApi;

namespace Api.Tests.Nodes;

/// <summary>The service as a cluster. The tests change the sample's rows, but add and delete none.</summary>
public sealed class ClusterTests(TwoNodes cluster) : IClassFixture<TwoNodes>
{
    [SkippableFact]
    public async Task Both_nodes_have_the_sample_once()
    {
        var (a, b) = await cluster.ServingAsync();

        await StartingTogetherTests.HasTheSampleOnce(a);
        await StartingTogetherTests.HasTheSampleOnce(b);
    }

    [SkippableTheory]
    [InlineData("/api/players/1", "/api/players/1")]
    [InlineData("/api/players/1", "/api/players/by-code/sample01")]
    [InlineData("/api/players/1", "/api/teams/1/players")]
    [InlineData("/api/players/1", "/api/players?teamId=1")]
    [InlineData("/api/menu-items/1", "/api/menu-items/1")]
    [InlineData("/api/menu-items/1", "/api/restaurants/1/menu")]
    public async Task Once_a_write_has_returned_the_other_node_serves_it(string written, string read)
    {
        var (a, b) = await cluster.ServingAsync();
        foreach (var (writer, reader) in new[] { (a, b), (b, a) })
        {
            await reader.Hits(read);

            var name = await RenameAsync(writer, written);

            Assert.Contains(name, (await reader.Get(read)).Text);
            Assert.Contains(name, (await reader.Hits(read)).Text);
        }
    }

    [SkippableFact]
    public async Task Native_sql_on_one_node_ends_a_computed_value_on_the_other()
    {
        var (a, b) = await cluster.ServingAsync();
        var before = (long)(await b.Hits("/api/teams/2/payroll"))["total"];

        (await a.Post("/api/teams/2/raise", new { percent = 100 })).Is(200);

        Assert.Equal(before * 2, (long)(await b.Get("/api/teams/2/payroll"))["total"]);
    }

    [SkippableTheory]
    [InlineData("DELETE", "entities/Player/3", null)]
    [InlineData("POST", "evict/Player", null)]
    [InlineData("POST", "evict-all", null)]
    [InlineData("POST", "invalidate", """{"tables":["players"]}""")]
    public async Task An_operators_eviction_has_reached_both_nodes_when_it_returns(string method, string path, string? body)
    {
        var (a, b) = await cluster.ServingAsync();
        await a.Hits("/api/players/3");
        await b.Hits("/api/players/3");

        Assert.InRange((await a.AsAdmin(HttpMethod.Parse(method), $"/api/cache/{path}", body)).Status, 200, 204);

        Assert.Equal((1, 1), ((await b.Get("/api/players/3")).Statements, (await a.Get("/api/players/3")).Statements));
    }

    [SkippableFact]
    public async Task The_node_list_the_metrics_and_readiness_show_mode_lease_and_lag()
    {
        var (a, b) = await cluster.ServingAsync();

        // A node may lapse at any moment, and is then missing from what the other shows.
        var (fromA, _) = await Eventually.Gets(
            async () => (A: await ListAsync(a), B: await ListAsync(b)), lists => Names(lists.A).SequenceEqual(Names(lists.B).Reverse()));
        var ready = await Eventually.Gets(() => a.Get("/health/ready"), reply => reply["lease"] is not null && reply["lag"] is not null);
        string[] gauges = ["mode", "lease_seconds", "lag_seconds"];
        await Eventually.Gets(
            () => a.AsAdmin(HttpMethod.Get, "/metrics"),
            metrics => gauges.All(gauge => Names(fromA).All(name => Regex.IsMatch(metrics.Is(200).Text, $$"""(?m)^bullpen_node_{{gauge}}\{.*node="{{name}}".*\} \d"""))));

        var contract = new Contract((await a.Get("/swagger/v1/swagger.json")).Json);
        Assert.Empty(contract.Breaches(contract.Operations.Single(operation => operation.Path == "/api/cache/nodes"), fromA));
        Assert.Empty(contract.Breaches(contract.Operations.Single(operation => operation.Path == "/health/ready"), ready));

        static Task<Reply> ListAsync(ServiceClient node) =>
            Eventually.Gets(() => node.AsAdmin(HttpMethod.Get, "/api/cache/nodes"), list => list.Json is JsonArray { Count: 2 } nodes && nodes.All(each => each["lag"] is not null));

        static IEnumerable<string> Names(Reply list) => list.Json.AsArray().Select(node => (string)node["name"]);
    }

    [SkippableFact]
    public async Task Without_redis_both_stay_ready_and_fresh_and_log_no_password_and_then_hit_again()
    {
        var (a, b) = await cluster.ServingAsync();
        await b.Hits("/api/players/2");
        string name = null;

        cluster.Redis.Kill();
        try
        {
            // A write that finds the other node lapsed has nobody to hold, so it is repeated.
            await Eventually.Gets(
                async () =>
                {
                    name = await RenameAsync(a, "/api/players/2");
                    Assert.Equal(name, (string)(await b.Get("/api/players/2"))["name"]);
                    return await b.Get("/health/ready");
                },
                ready => (string)ready.Is(200)["mode"] == "held");
            (await a.Get("/health/ready")).Is(200);
        }
        finally
        {
            cluster.Redis.Start();
        }

        Assert.Equal(name, (string)(await b.Hits("/api/players/2"))["name"]);
        Assert.Contains("Redis", a.Output);
        Assert.DoesNotContain(TwoNodes.Password, a.Output + b.Output);
    }

    private static async Task<string> RenameAsync(ServiceClient node, string path)
    {
        var row = (await node.Get(path)).Json;
        row["name"] = Service.NewCode();
        return (string)(await node.Put(path, row)).Is(200)["name"];
    }
}
