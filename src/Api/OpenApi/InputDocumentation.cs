using System.Text.Json;
using Api.Input;
using Bullpen.JsonInput;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace Api.OpenApi;

/// <summary>Documents the bodies and query parameters that bind themselves, which the API explorer cannot see.</summary>
internal sealed class InputDocumentation : IOperationFilter
{
    public void Apply(OpenApiOperation operation, OperationFilterContext context)
    {
        // A route takes any content type only so that it can answer 401 before 415.
        operation.RequestBody?.Content?.Remove("*/*");

        operation.Parameters ??= [];
        foreach (var type in context.MethodInfo.GetParameters().Select(parameter => parameter.ParameterType))
        {
            if (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(JsonBody<>))
            {
                var schema = context.SchemaGenerator.GenerateSchema(type.GenericTypeArguments[0], context.SchemaRepository);
                if (schema is OpenApiSchema { Type: JsonSchemaType.Array } batch)
                {
                    batch.MaxItems = JsonWalk.MaxItems;
                }

                operation.RequestBody = new OpenApiRequestBody
                {
                    Required = true,
                    Content = new Dictionary<string, OpenApiMediaType> { ["application/json"] = new() { Schema = schema } },
                };
            }
            else if (type.IsAssignableTo(typeof(IQueryParameters)))
            {
                foreach (var property in type.GetProperties())
                {
                    var schema = context.SchemaGenerator.GenerateSchema(property.PropertyType, context.SchemaRepository, property);
                    operation.Parameters.Add(new OpenApiParameter
                    {
                        Name = JsonNamingPolicy.CamelCase.ConvertName(property.Name),
                        In = ParameterLocation.Query,
                        Description = schema.Description,
                        Schema = schema,
                    });
                }
            }
        }
    }
}
