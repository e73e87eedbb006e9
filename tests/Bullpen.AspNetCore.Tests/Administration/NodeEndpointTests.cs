using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Npgsql;
using static System.Net.HttpStatusCode;

namespace Bullpen.AspNetCore.Tests.Administration;

public sealed class NodeEndpointTests
{
    [Fact]
    public async Task A_lone_node_lists_itself_under_the_name_that_its_statistics_carry()
    {
        await using var host = await LibraryHost.StartAsync(app => app.MapBullpen("/").AllowAnonymous());

        var node = Assert.Single((await host.Call(OK, "GET", "/nodes")).AsArray());

        var name = (string)(await host.Call(OK, "GET", "/statistics"))["node"];
        Assert.Equal($$"""{"name":"{{name}}","isSelf":true,"mode":"alone","lease":null,"lag":null,"hold":"none"}""", node.ToJsonString());
    }

    [Fact]
    public async Task An_answer_names_its_node_and_a_request_for_another_does_nothing()
    {
        await using var host = await LibraryHost.StartAsync(app => app.MapBullpen("/").AllowAnonymous());
        host.ReadBook(1);

        Assert.Equal((MisdirectedRequest, host.NodeName), await EvictOn("another"));
        Assert.Equal(("First", false), host.ReadBook(1));
        Assert.Empty(host.LoggedChanges);

        Assert.Equal((OK, host.NodeName), await EvictOn(Uri.EscapeDataString(host.NodeName.ToUpperInvariant())));
        Assert.Equal(("First", true), host.ReadBook(1));

        async Task<(System.Net.HttpStatusCode, string)> EvictOn(string node)
        {
            using var client = host.CreateClient();
            client.DefaultRequestHeaders.Add("X-Cache-Node", node);
            using var response = await client.PostAsync("/evict-all", null);
            return (response.StatusCode, Uri.UnescapeDataString(response.Headers.GetValues("X-Cache-Node").Single()));
        }
    }

    [SkippableFact]
    public async Task An_eviction_that_cannot_be_confirmed_gets_503_and_is_logged()
    {
        using var cluster = new LibraryCluster();
        var membership = new NpgsqlConnectionStringBuilder(cluster.Database.ConnectionString);
        using var link = new LoopbackProxy(membership.Port);
        link.Cut();
        membership.Port = link.Port;
        var time = new FakeTimeProvider();
        await using var host = await cluster.StartNodeAsync(app => app.MapBullpen("/").AllowAnonymous(), services => services
            .AddSingleton<TimeProvider>(time)
            .Configure<BullpenOptions>(options => options.Redis.MembershipConnectionString = membership.ConnectionString));

        var evicting = host.Call(ServiceUnavailable, "DELETE", "/entities/Book/1");
        await Eventually.True(() =>
        {
            time.Advance(TimeSpan.FromSeconds(5));
            return evicting.IsCompleted;
        });

        Assert.Contains("the other nodes may still serve", (string)(await evicting)["detail"]);
        Assert.EndsWith("evicted by DELETE /entities/Book/1, which the other nodes have not confirmed", Assert.Single(host.LoggedChanges));
        Assert.Equal("lapsed", (string)(await host.Call(OK, "GET", "/nodes"))[0]["mode"]);
    }
}
