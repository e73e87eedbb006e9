using Api.Access;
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
            Description = "Read a player twice and watch the X-Db-Statements header fall to 0. Writes need the admin key; the monitor key may read /api/cache.",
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
        options.SupportNonNullableReferenceTypes();
        options.MapType<decimal>(() => new OpenApiSchema { Type = JsonSchemaType.Number });
        options.UseInlineDefinitionsForEnums();
        options.OperationFilter<InputDocumentation>();
        options.OperationFilter<AnswerDocumentation>();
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
        app.MapGet("/", () => TypedResults.Redirect("swagger")).ExcludeFromDescription();
    }
}
