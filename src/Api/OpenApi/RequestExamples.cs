using System.Text.Json.Nodes;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace Api.OpenApi;

/// <summary>
/// Fills in each operation's path, and its body where the schema's example would not do. On the sample data
/// every example succeeds once, in any order: the rows that are deleted are those that no other example uses.
/// </summary>
internal sealed class RequestExamples : IOperationFilter
{
    private static readonly Dictionary<string, string> Parameters = new()
    {
        ["id"] = "1",
        ["itemId"] = "2",
        ["region"] = "Player",
        ["entity"] = "Player",
        ["key"] = "1",
        ["role"] = "Team.Players",
        ["ownerKey"] = "1",
        ["tenant"] = "acme",
    };

    // For the routes that have one parameter.
    private static readonly Dictionary<string, string> ParameterByOperation = new()
    {
        ["getTeamsByCode"] = "HIT",
        ["getPlayersByCode"] = "sample01",
        ["getCountriesByCode"] = "US",
        ["deleteCountriesByCode"] = "JP",
        ["deleteTeamsById"] = "3",
        ["deletePlayersById"] = "12",
        ["deleteRestaurantsById"] = "3",
        ["deleteMenuItemsById"] = "4",
    };

    // A team's code cannot change, and no two players may share one.
    private static readonly Dictionary<string, string> Bodies = new()
    {
        ["putTeamsById"] = """{"code": "HIT", "nickname": "Sample Sluggers", "founded": 1901}""",
        ["putPlayersById"] = """{"code": "sample01", "name": "Sample Pitcher 1", "uniformNumber": 42, "salary": 650000, "teamId": 1}""",
        ["postPlayersBatch"] = """[{"code": "sample97", "name": "Sample Closer", "teamId": 1}, {"code": "sample98", "name": "Sample Rookie"}]""",
    };

    public void Apply(OpenApiOperation operation, OperationFilterContext context)
    {
        var id = operation.OperationId!;
        foreach (var parameter in operation.Parameters!.OfType<OpenApiParameter>().Where(part => part.In == ParameterLocation.Path))
        {
            var text = ParameterByOperation.GetValueOrDefault(id) ?? Parameters[parameter.Name!];
            parameter.Example = parameter.Schema?.Type == JsonSchemaType.Integer ? JsonNode.Parse(text) : text;
        }

        if (Bodies.TryGetValue(id, out var body))
        {
            operation.RequestBody!.Content!["application/json"].Example = JsonNode.Parse(body);
        }
    }
}
