using System.Text.Json.Nodes;

namespace Api.Tests.OpenApi;

public sealed class ApiDocumentTests
{
    private const string UpdateVariable = "BULLPEN_UPDATE_OPENAPI";

    [Fact]
    public async Task The_committed_document_is_current()
    {
        await using var api = await Service.StartAsync();
        var served = (await api.Get("/swagger/v1/swagger.json")).Is(200);
        var file = Repository.PathOf("docs/openapi.json");
        if (Environment.GetEnvironmentVariable(UpdateVariable) == "1")
        {
            await File.WriteAllTextAsync(file, served.Text.ReplaceLineEndings("\n") + "\n");
        }

        Assert.True(
            JsonNode.DeepEquals(served.Json, JsonNode.Parse(await File.ReadAllTextAsync(file))),
            $"docs/openapi.json is out of date. Run this test with {UpdateVariable}=1 to write it.");
    }

    [Theory]
    [InlineData("teams", "TeamRequest")]
    [InlineData("players", "PlayerRequest")]
    [InlineData("restaurants", "RestaurantRequest")]
    [InlineData("menu-items", "MenuItemRequest")]
    [InlineData("countries", "CountryRequest")]
    [InlineData("teams/1/raise", "PercentRequest")]
    [InlineData("menu-items/bulk-price", "BulkPriceRequest")]
    public async Task An_example_succeeds_on_the_sample(string path, string schema)
    {
        await using var api = await Service.StartAsync("Database:SampleData=true");
        var example = (await api.Get("/swagger/v1/swagger.json"))["components"]["schemas"][schema]["example"];

        Assert.InRange((await api.Post($"/api/{path}", example)).Status, 200, 201);
    }
}
