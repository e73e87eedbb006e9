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
    [InlineData("/api/teams")]
    [InlineData("/api/players")]
    [InlineData("/api/restaurants")]
    [InlineData("/api/menu-items")]
    [InlineData("/api/countries")]
    [InlineData("/api/teams/{id}/raise")]
    [InlineData("/api/menu-items/bulk-price")]
    [InlineData("/api/cache/invalidate")]
    public async Task An_example_succeeds_on_the_sample(string path)
    {
        await using var api = await Service.StartAsync("Database:SampleData=true");
        var document = (await api.Get("/swagger/v1/swagger.json")).Json;
        var schema = (string)document["paths"][path]["post"]["requestBody"]["content"]["application/json"]["schema"]["$ref"];
        var example = document["components"]["schemas"][schema.Split('/')[^1]]["example"];

        Assert.InRange((await api.Post(path.Replace("{id}", "1"), example)).Status, 200, 201);
    }
}
