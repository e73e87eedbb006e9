using System.Collections;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace Api.OpenApi;

/// <summary>Documents fields as they travel: enumerations by name, and as required whatever cannot be null.</summary>
internal sealed class FieldDocumentation : ISchemaFilter
{
    public void Apply(IOpenApiSchema schema, SchemaFilterContext context)
    {
        if (schema is not OpenApiSchema definition)
        {
            return;
        }

        if ((Nullable.GetUnderlyingType(context.Type) ?? context.Type) is { IsEnum: true } choices)
        {
            var isNullable = choices != context.Type;
            definition.Type = isNullable ? JsonSchemaType.String | JsonSchemaType.Null : JsonSchemaType.String;
            definition.Format = null;
            definition.Enum = [.. Enum.GetNames(choices).Select(name => (JsonNode)JsonNamingPolicy.CamelCase.ConvertName(name))];
            if (isNullable)
            {
                definition.Enum.Add(JsonNullSentinel.JsonNull);
            }
        }
        else if (context.Type.IsAssignableTo(typeof(IEnumerable)))
        {
            // A dictionary by enumeration, whose keys the generator lists as C# spells them.
            definition.Properties = definition.Properties?.ToDictionary(entry => JsonNamingPolicy.CamelCase.ConvertName(entry.Key), entry => entry.Value);
        }
        else if (definition.Properties is { Count: > 0 } fields)
        {
            definition.Required = new SortedSet<string>(
                fields.Where(field => field.Value is OpenApiSchema { Type: { } type } && !type.HasFlag(JsonSchemaType.Null)).Select(field => field.Key), StringComparer.Ordinal);
        }
    }
}
