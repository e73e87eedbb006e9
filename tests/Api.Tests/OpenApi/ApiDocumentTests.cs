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

    [Fact]
    public async Task Each_operation_has_an_id_of_its_own_and_states_its_security()
    {
        var operations = new Contract(JsonNode.Parse(await File.ReadAllTextAsync(Repository.PathOf("docs/openapi.json")))).Operations;

        Assert.Distinct(operations.Select(operation => (string)operation.Definition["operationId"]));
        Assert.All(operations, operation =>
        {
            var isOpen = operation.Method == "GET" && !operation.Path.StartsWith("/api/cache", StringComparison.Ordinal);
            Assert.Matches("^[a-z][A-Za-z]+$", (string)operation.Definition["operationId"]);
            Assert.Equal(isOpen ? 0 : 2, operation.Definition["security"].AsArray().Count);
        });
    }

    [Theory, InlineData(false), InlineData(true)]
    public async Task Every_operation_succeeds_with_its_examples_on_the_sample(bool backwards)
    {
        await using var api = await Service.StartAsync("Database:SampleData=true");
        var contract = new Contract((await api.Get("/swagger/v1/swagger.json")).Json);

        foreach (var operation in backwards ? Enumerable.Reverse(contract.Operations) : contract.Operations)
        {
            var path = operation.Parameters.Where(parameter => (string)parameter["in"] == "path")
                .Aggregate(operation.Path, (text, part) => text.Replace($"{{{part["name"]}}}", part["example"].ToString()));
            var content = operation.Definition["requestBody"]?["content"]["application/json"];
            var body = content is null ? null : (content["example"] ?? contract.Resolve(content["schema"])["example"]).ToJsonString();

            var reply = await api.AsAdmin(HttpMethod.Parse(operation.Method), path, body);

            Assert.True(reply.Message.IsSuccessStatusCode, $"{operation}: {reply}");
        }
    }
}
