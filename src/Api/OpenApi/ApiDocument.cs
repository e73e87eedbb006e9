using Api.Access;
using Bullpen.Routing;
using Microsoft.AspNetCore.Mvc.ApiExplorer;
using Microsoft.OpenApi;

namespace Api.OpenApi;

/// <summary>The OpenAPI document, and Swagger UI over it.</summary>
internal static class ApiDocument
{
    private const string Title = "Bullpen";

    public static IServiceCollection AddApiDocument(this IServiceCollection services) => services.AddEndpointsApiExplorer().AddSwaggerGen(options =>
    {
        options.SwaggerDoc("v1", new OpenApiInfo
        {
            Title = Title,
            Version = "v1",
            Description = "Read a player twice and watch the X-Db-Statements header fall to 0. Writes need the admin key; "
                + "the monitor key may read /api/cache. HEAD works wherever GET does.",
        });
        options.AddSecurityDefinition(CallerHandler.Scheme, new OpenApiSecurityScheme
        {
            Type = SecuritySchemeType.ApiKey,
            In = ParameterLocation.Header,
            Name = CallerHandler.KeyHeader,
            Description = $"The setting Auth:AdminKey, or else the content of {AdminKeyFile.Name} in the data directory; or Auth:MonitorKey.",
        });
        options.AddSecurityDefinition(Tokens.Scheme, new OpenApiSecurityScheme
        {
            Type = SecuritySchemeType.Http,
            Scheme = "bearer",
            Description = $"A key; or, where {TokenSettings.Section} is set, a JWT with the role {AccessControl.Admin} or {AccessControl.Monitor}.",
        });
        options.DocInclusionPredicate((_, route) => route.HttpMethod != HttpMethods.Head);
        options.CustomOperationIds(OperationId);
        options.SupportNonNullableReferenceTypes();
        options.MapType<decimal>(() => new OpenApiSchema { Type = JsonSchemaType.Number });
        options.UseInlineDefinitionsForEnums();
        options.OperationFilter<InputDocumentation>();
        options.OperationFilter<AnswerDocumentation>();
        options.OperationFilter<AllNodesDocumentation>();
        options.OperationFilter<RequestExamples>();
        options.SchemaFilter<FieldDocumentation>();
        options.SchemaFilter<Examples>();
    });

    public static void UseApiDocument(this WebApplication app)
    {
        // On a branch, so that no other request pays for their path matching.
        app.UseWhen(http => http.Request.Path.StartsWithSegments("/swagger"), swagger => swagger.UseSwagger().UseSwaggerUI(options =>
        {
            options.DocumentTitle = Title;
            options.SwaggerEndpoint("v1/swagger.json", Title);
            options.EnableTryItOutByDefault();
        }));
        app.MapGroup("").AllowHead().MapGet("/", () => TypedResults.Redirect("swagger")).ExcludeFromDescription();
    }

    // PUT api/restaurants/{id}/menu/{itemId} is putRestaurantsByIdMenuByItemId, so an id changes only with its route.
    private static string OperationId(ApiDescription route)
    {
        var id = route.HttpMethod!.ToLowerInvariant();
        foreach (var segment in route.RelativePath!.Split('/', StringSplitOptions.RemoveEmptyEntries).SkipWhile(segment => segment == "api"))
        {
            var name = segment.Trim('{', '}').Split(':')[0];
            var words = string.Concat(name.Split('-').Select(word => char.ToUpperInvariant(word[0]) + word[1..]));
            var part = segment.StartsWith('{') ? $"By{words}" : words;
            if (!id.EndsWith(part, StringComparison.Ordinal))
            {
                id += part;
            }
        }

        return id;
    }
}
