using Microsoft.AspNetCore.Builder;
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
}
