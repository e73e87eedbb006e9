using System.Text.Json.Nodes;

namespace Api.Tests.Releases;

/// <summary>What an OpenAPI document promises a client, and what it demands of one.</summary>
internal sealed class RouteFeatures
{
    // All routes refuse in the same few shapes, so those are listed once.
    private const string Refusals = "Refusals";

    private readonly JsonNode _schemas;

    public RouteFeatures(JsonNode document)
    {
        _schemas = document["components"]["schemas"];
        foreach (var (path, operations) in document["paths"].AsObject())
        {
            foreach (var (method, operation) in operations.AsObject())
            {
                var route = $"{method.ToUpperInvariant()} {path}";
                AddRequest(route, operation);
                AddResponses(route, operation);
            }
        }
    }

    public List<Feature> Promises { get; } = [];

    /// <summary>What a request cannot do without.</summary>
    public List<Feature> Demands { get; } = [];

    private static JsonObject Members(JsonNode node) => node?.AsObject() ?? [];

    private static JsonArray Items(JsonNode node) => node?.AsArray() ?? [];

    // Further forms are given only to a request that asks for them.
    private static JsonNode Usual(JsonNode schema) => schema["anyOf"]?[0] ?? schema;

    private static bool IsSet(JsonNode flag) => (bool?)flag == true;

    private void AddRequest(string route, JsonNode operation)
    {
        if (Items(operation["security"]).Count > 0)
        {
            Demands.Add(new Feature(route, "a credential"));
        }

        foreach (var parameter in Items(operation["parameters"]))
        {
            AddInput(route, $"{parameter["in"]} {parameter["name"]}", parameter["schema"], IsSet(parameter["required"]));
        }

        var body = operation["requestBody"];
        foreach (var (mediaType, content) in Members(body?["content"]))
        {
            Promises.Add(new Feature(route, $"takes {mediaType}"));
            AddInput(route, "body", content["schema"], IsSet(body["required"]));
        }
    }

    private void AddInput(string route, string name, JsonNode root, bool isRequired)
    {
        foreach (var part in Walk(new Part(name, Resolve(root), isRequired)))
        {
            AddShape(route, "takes", part);
            if (part.IsRequired)
            {
                Demands.Add(new Feature(route, part.Name));
            }

            if (part.Schema["default"] is { } value)
            {
                Promises.Add(new Feature(route, $"takes {part.Name} as {value} by default"));
            }
        }
    }

    private void AddResponses(string route, JsonNode operation)
    {
        foreach (var (status, response) in Members(operation["responses"]))
        {
            var isRefusal = status[0] is '4' or '5';
            var subject = isRefusal ? Refusals : route;
            var verb = isRefusal ? "gives" : $"gives {status}";
            Promises.Add(new Feature(subject, $"gives {status}"));
            Promises.AddRange(Members(response["headers"]).Select(header => new Feature(subject, $"{verb} header {header.Key}")));
            foreach (var (mediaType, content) in Members(response["content"]))
            {
                Promises.Add(new Feature(subject, $"{verb} {mediaType}"));
                foreach (var part in Walk(new Part("body", Resolve(Usual(content["schema"])), IsRequired: true)))
                {
                    AddShape(subject, verb, part);
                }
            }
        }
    }

    private void AddShape(string subject, string verb, Part part)
    {
        Promises.Add(new Feature(subject, $"{verb} {part.Name}: {part.Schema["type"]}"));
        Promises.AddRange(Items(part.Schema["enum"]).Select(value => new Feature(subject, $"{verb} {part.Name} = {value}")));
    }

    // Schemas are followed and not named, since no request or answer shows their names.
    private JsonNode Resolve(JsonNode schema) => (string)schema["$ref"] is { } target ? _schemas[target.Split('/')[^1]] : schema;

    private IEnumerable<Part> Walk(Part part)
    {
        var required = Items(part.Schema["required"]).Select(name => (string)name).ToList();
        var children = Members(part.Schema["properties"])
            .Select(field => new Part($"{part.Name}.{field.Key}", Resolve(field.Value), required.Contains(field.Key)))
            .ToList();
        if (part.Schema["items"] is { } item)
        {
            children.Add(new Part($"{part.Name}[]", Resolve(item), IsRequired: false));
        }

        if (part.Schema["additionalProperties"] is JsonObject { Count: > 0 } entry)
        {
            children.Add(new Part($"{part.Name}.*", Resolve(entry), IsRequired: false));
        }

        return children.SelectMany(Walk).Prepend(part);
    }

    private sealed record Part(string Name, JsonNode Schema, bool IsRequired);
}
