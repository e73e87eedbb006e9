using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Api.Resources;
using Bullpen;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace Api.OpenApi;

/// <summary>The bodies that Swagger UI shows. Each request succeeds as it stands on the sample data.</summary>
internal sealed class Examples : ISchemaFilter
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web) { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    private static readonly Dictionary<Type, object> ByType = new object[]
    {
        new TeamRequest { Code = "NEW", Nickname = "Sample Newcomers", Founded = 2024 },
        new PlayerRequest { Code = "sample99", Name = "Sample Reliever", DateOfBirth = new(2001, 4, 23), UniformNumber = 48, Salary = 750_000, TeamId = 1 },
        new RestaurantRequest { Name = "Sample Taco Stand", CountryCode = "US" },
        new MenuItemRequest { Name = "Nachos", Calories = 620, Price = 7.25m },
        new CountryRequest { Code = "MX", Name = "Mexico" },
        new PercentRequest { Percent = 2.5m },
        new BulkPriceRequest { Percent = 10, RestaurantId = 1 },
        new TeamResponse(1, "HIT", "Sample Hits", 1901, 1),
        new PlayerResponse(1, "sample01", "Sample Pitcher 1", new(1990, 1, 15), 10, 500_000, 1, 1),
        new RestaurantResponse(1, "Sample Grill", "US", 1),
        new MenuItemResponse(1, "Hot dog", 310, 5.50m, 1),
        new CountryResponse("US", "United States"),
        new PayrollResponse(1, 4, 2_750_000),
    }.ToDictionary(example => example.GetType());

    // The bodies of /api/cache, most of whose types are internal to their library.
    private static readonly Dictionary<string, string> ByName = new()
    {
        ["TableList"] = """{"tables": ["players"]}""",
        ["StatisticsSwitch"] = """{"enabled": true}""",
        ["AuditRequest"] = """{"sampleSize": 100}""",
        [nameof(RegionOptions)] = """{"maxEntries": 500, "timeToLive": "00:05:00", "eviction": "lfu"}""",
    };

    public void Apply(IOpenApiSchema schema, SchemaFilterContext context)
    {
        if (schema is OpenApiSchema definition && ByType.TryGetValue(context.Type, out var example))
        {
            definition.Example = JsonSerializer.SerializeToNode(example, Json);
        }
        else if (schema is OpenApiSchema body && ByName.TryGetValue(context.Type.Name, out var json))
        {
            body.Example = JsonNode.Parse(json);
        }
    }
}
