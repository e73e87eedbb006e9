using System.ComponentModel;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace Api.OpenApi;

/// <summary>Documents <c>?nodes=all</c>, which puts a route's usual answer inside one for every node.</summary>
internal sealed class AllNodesDocumentation : IOperationFilter
{
    private const string Json = "application/json";

    public void Apply(OpenApiOperation operation, OperationFilterContext context)
    {
        if (operation.Parameters!.OfType<OpenApiParameter>().FirstOrDefault(parameter => parameter.Name == "nodes") is not { } nodes)
        {
            return;
        }

        nodes.Description = "With all, it reaches every node, and answers with their total and a row for each.";
        nodes.Schema = new OpenApiSchema { Type = JsonSchemaType.String, Enum = ["all"] };
        if (operation.Responses!.TryGetValue("200", out var usual))
        {
            var answer = usual.Content![Json];
            answer.Schema = new OpenApiSchema { AnyOf = [answer.Schema!, Around(answer.Schema!, context)] };
            return;
        }

        // Resetting the statistics has nothing to say of one node, but must name those that it missed.
        var statistics = Around(SchemaOf<Bullpen.CacheStatistics>(context), context);
        operation.Responses["200"] = new OpenApiResponse
        {
            Description = "With nodes=all",
            Content = new Dictionary<string, OpenApiMediaType> { [Json] = new() { Schema = statistics } },
        };
    }

    private static IOpenApiSchema SchemaOf<T>(OperationFilterContext context) =>
        context.SchemaGenerator.GenerateSchema(typeof(T), context.SchemaRepository);

    private static OpenApiSchema Around(IOpenApiSchema answer, OperationFilterContext context)
    {
        var nothing = new OpenApiSchema { Type = JsonSchemaType.Object | JsonSchemaType.Null, MaxProperties = 0 };
        var row = Having(new() { ["node"] = SchemaOf<string>(context), ["answer"] = new OpenApiSchema { AnyOf = [answer, nothing] } });
        return Having(new()
        {
            ["total"] = answer,
            ["complete"] = SchemaOf<bool>(context),
            ["nodes"] = new OpenApiSchema { Type = JsonSchemaType.Array, Items = row },
            ["missing"] = SchemaOf<MissingNode[]>(context),
            ["differences"] = SchemaOf<SettingDifference[]>(context),
        });
    }

    private static OpenApiSchema Having(Dictionary<string, IOpenApiSchema> fields) => new()
    {
        Type = JsonSchemaType.Object,
        Properties = fields,
        Required = new SortedSet<string>(fields.Keys, StringComparer.Ordinal),
        AdditionalPropertiesAllowed = false,
    };

    // The routes' own types are internal to their library.
    private sealed record MissingNode(string Node, string Reason);

    private sealed record SettingDifference(
        [property: Description("Null for a setting of the whole cache.")] string? Region,
        string Setting,
        [property: Description("By node.")] Dictionary<string, object?> Values);
}
