using System.Text.Json.Nodes;
using Json.Schema;

namespace Api.Tests.OpenApi;

internal sealed record Operation(string Method, string Path, JsonNode Definition)
{
    public IEnumerable<JsonNode> Parameters => Definition["parameters"]?.AsArray() ?? [];

    public JsonNode BodySchema => Definition["requestBody"]?["content"]["application/json"]["schema"];

    public override string ToString() => $"{Method} {Path}";
}

/// <summary>An OpenAPI 3.0 document, as a list of operations and a judge of their answers.</summary>
internal sealed class Contract(JsonNode document)
{
    private static readonly EvaluationOptions Strict = new() { OutputFormat = OutputFormat.List, RequireFormatValidation = true };

    private readonly Dictionary<JsonNode, JsonSchema> _compiled = [];

    public List<Operation> Operations { get; } =
    [
        .. from path in document["paths"].AsObject()
           from method in path.Value.AsObject()
           select new Operation(method.Key.ToUpperInvariant(), path.Key, method.Value),
    ];

    public JsonNode Resolve(JsonNode schema) => (string)schema["$ref"] is { } reference ? document["components"]["schemas"][reference.Split('/')[^1]] : schema;

    /// <summary>How an answer differs from what the document promises.</summary>
    public List<string> Breaches(Operation operation, Reply reply)
    {
        if (operation.Definition["responses"][$"{reply.Status}"] is not { } promised)
        {
            return [$"{reply.Status} is not documented"];
        }

        var breaches = (promised["headers"]?.AsObject() ?? []).Where(header => !reply.Message.Headers.Contains(header.Key)).Select(header => $"{header.Key} is missing").ToList();
        var mediaType = reply.Message.Content.Headers.ContentType?.MediaType ?? "none";
        if (promised["content"]?[mediaType]?["schema"] is { } schema)
        {
            var compiled = _compiled.GetValueOrDefault(schema) ?? (_compiled[schema] = JsonSchema.FromText(ToJsonSchema(schema).ToJsonString()));
            var result = compiled.Evaluate(reply.Json, Strict);
            if (!result.IsValid)
            {
                breaches.AddRange(result.Details.Where(part => part.HasErrors).Select(part => $"{part.InstanceLocation}: {string.Join(' ', part.Errors.Values)}").DefaultIfEmpty("invalid"));
            }
        }
        else if (promised["content"] is not null || reply.Text.Length > 0)
        {
            breaches.Add($"the content type {mediaType} is not documented");
        }

        return breaches;
    }

    // OpenAPI 3.0 says "nullable" where JSON Schema lists the type null.
    private JsonNode ToJsonSchema(JsonNode node)
    {
        if (node is JsonArray items)
        {
            return new JsonArray([.. items.Select(ToJsonSchema)]);
        }

        if (node is not JsonObject)
        {
            return node?.DeepClone();
        }

        var schema = new JsonObject(Resolve(node).AsObject().Select(member => KeyValuePair.Create(member.Key, ToJsonSchema(member.Value))));
        if (schema.Remove("nullable") && (string)schema["type"] is { } type)
        {
            schema["type"] = new JsonArray(type, "null");
        }

        return schema;
    }
}
