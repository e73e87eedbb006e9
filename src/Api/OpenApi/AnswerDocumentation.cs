using Api.Access;
using Api.Http;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace Api.OpenApi;

/// <summary>Documents the errors and headers that follow from what a route takes and returns.</summary>
internal sealed class AnswerDocumentation : IOperationFilter
{
    public void Apply(OpenApiOperation operation, OperationFilterContext context)
    {
        var parameters = operation.Parameters ??= [];
        var responses = operation.Responses ??= [];
        var route = context.ApiDescription;

        // A resource's path can only name nothing, but the cache refuses a key that is malformed. Any write refuses a misplaced scope.
        var isCacheRoute = route.RelativePath!.StartsWith("api/cache/", StringComparison.Ordinal);
        if (route.HttpMethod != HttpMethods.Get || parameters.Any(parameter => isCacheRoute || parameter.In == ParameterLocation.Query))
        {
            AddProblem<HttpValidationProblemDetails>(StatusCodes.Status400BadRequest);
        }

        // An empty list says that the route is open.
        operation.Security = [];
        if (route.ActionDescriptor.EndpointMetadata.OfType<IAuthorizeData>().Any())
        {
            operation.Security = [Requirement(CallerHandler.Scheme), Requirement(Tokens.Scheme)];
            AddProblem<ProblemDetails>(StatusCodes.Status401Unauthorized);
            AddProblem<ProblemDetails>(StatusCodes.Status403Forbidden);
            AddProblem<ProblemDetails>(StatusCodes.Status429TooManyRequests);
        }

        if (parameters.Any(parameter => parameter.In == ParameterLocation.Path))
        {
            AddProblem<ProblemDetails>(StatusCodes.Status404NotFound);
        }

        if (operation.RequestBody is not null)
        {
            AddProblem<ProblemDetails>(StatusCodes.Status413PayloadTooLarge);
            AddProblem<ProblemDetails>(StatusCodes.Status415UnsupportedMediaType);
        }

        if (responses.ContainsKey("412"))
        {
            AddCondition("If-Match", "Write only if the ETag is still this one, such as \"1\" with its quotes.");
        }

        var hasETag = route.SupportedResponseTypes.Any(response => typeof(IVersionedResponse).IsAssignableFrom(response.Type));
        if (hasETag && route.HttpMethod == HttpMethods.Get)
        {
            AddCondition("If-None-Match", "Answer 304 if the ETag is still this one.");
            responses["304"] = new OpenApiResponse { Description = "Not Modified" };
        }

        if (route.RelativePath.StartsWith("api/", StringComparison.Ordinal))
        {
            DocumentHeaders((OpenApiResponse)responses.Single(response => response.Key.StartsWith('2')).Value, hasETag);
        }

        OpenApiSecurityRequirement Requirement(string scheme) => new() { [new OpenApiSecuritySchemeReference(scheme, context.Document)] = [] };

        void AddCondition(string name, string description) => parameters.Add(
            new OpenApiParameter { Name = name, In = ParameterLocation.Header, Description = description, Schema = new OpenApiSchema { Type = JsonSchemaType.String } });

        void AddProblem<T>(int status) => responses.TryAdd($"{status}", new OpenApiResponse
        {
            Description = ReasonPhrases.GetReasonPhrase(status),
            Content = new Dictionary<string, OpenApiMediaType>
            {
                ["application/problem+json"] = new() { Schema = context.SchemaGenerator.GenerateSchema(typeof(T), context.SchemaRepository) },
            },
        });
    }

    private static void DocumentHeaders(OpenApiResponse success, bool hasETag)
    {
        success.Headers = new Dictionary<string, IOpenApiHeader>
        {
            [StatementHeaderMiddleware.Header] = Header("SQL statements that reached the database; 0 on a cache hit.", JsonSchemaType.Integer),
        };
        if (hasETag)
        {
            success.Headers["ETag"] = Header("The version, in quotes.", JsonSchemaType.String);
        }
    }

    private static OpenApiHeader Header(string description, JsonSchemaType type) => new() { Description = description, Schema = new OpenApiSchema { Type = type } };
}
