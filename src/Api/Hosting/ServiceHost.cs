using System.Data.Common;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.Json.Serialization;
using Api.Access;
using Api.Http;
using Api.OpenApi;
using Api.Resources;
using Bullpen;
using Bullpen.Routing;
using Infrastructure;
using Microsoft.Extensions.Options;

namespace Api.Hosting;

/// <summary>Puts the service together and starts it.</summary>
internal static class ServiceHost
{
    private const string DefaultAddress = "http://localhost:5080";

    public static async Task<WebApplication> StartAsync(string[] args, Action<IServiceCollection>? addServices = null)
    {
        var builder = CreateBuilder(args);
        var settings = new ServiceSettings(builder.Configuration);
        CreateDataDirectory(settings);
        if (settings.DefaultDiskDirectory is { } folder)
        {
            builder.Configuration.AddInMemoryCollection([new(ServiceSettings.DiskDirectoryKey, folder)]);
        }

        builder.Services
            .AddRequestLog(builder.Configuration)
            .AddBullpen(builder.Configuration.GetSection("Cache"))
            .AddDatabase(settings.Provider, settings.ConnectionString)
            .AddSingleton(new WriteQueue(singleWriter: settings.Provider == DatabaseProvider.Sqlite))
            .AddSingleton<CollectionPager>()
            .AddAccessControl(settings)
            .AddTelemetry(settings)
            .AddCors()

            // Safe under TLS too, since no cookie signs a request in: another site's page cannot make one whose answer holds a secret.
            .AddResponseCompression(compression => compression.EnableForHttps = true)
            .ConfigureHttpJsonOptions(json => json.SerializerOptions.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase)))
            .AddApiDocument();
        addServices?.Invoke(builder.Services);

        var app = builder.Build();
        try
        {
            app.LogUnreadableSettings();
            app.UseRequestLog();
            app.UseCrossOrigin(settings.AllowedOrigins);
            app.UseResponseCompression();
            app.UseMiddleware<StatementHeaderMiddleware>();
            app.UseMiddleware<ProblemMiddleware>();
            app.UseApiDocument();
            app.UseRouting();
            app.UseAuthentication();
            app.UseAuthorization();
            MapRoutes(app.MapGroup("").AllowHead());

            await PrepareDatabaseAsync(app, settings);
            await ListenAsync(app);
            return app;
        }
        catch (Exception exception)
        {
            await app.DisposeAsync();
            if (CacheFault(exception) is { } cause)
            {
                throw new StartupException(cause, exception);
            }

            throw;
        }
    }

    private static string? CacheFault(Exception? exception) => exception switch
    {
        null => null,
        OptionsValidationException wrongSetting => string.Join(' ', wrongSetting.Failures),
        CacheSetupException => exception.Message,
        _ => CacheFault(exception.InnerException),
    };

    private static void MapRoutes(RouteGroupBuilder app)
    {
        app.MapHealth();
        app.MapTeams();
        app.MapPlayers();
        app.MapRestaurants();
        app.MapMenuItems();
        app.MapCountries();
        app.MapBullpen("/api/cache").RequireAuthorization(AccessControl.Monitor).AddEndpointFilter(CountryEndpoints.SpellKeyAsReadsDo);
        app.MapBullpenDashboard("/cache", "/api/cache");
        app.MapMetrics();
    }

    private static WebApplicationBuilder CreateBuilder(string[] args)
    {
        try
        {
            // The settings lie beside the program, not in whatever folder it was started from.
            var host = new ConfigurationBuilder().AddEnvironmentVariables("ASPNETCORE_").AddEnvironmentVariables("DOTNET_").AddCommandLine(args).Build();
            var builder = WebApplication.CreateBuilder(new WebApplicationOptions
            {
                Args = args,
                ContentRootPath = Path.GetFullPath(host[HostDefaults.ContentRootKey] ?? AppContext.BaseDirectory),
            });

            string[] addressKeys = [WebHostDefaults.ServerUrlsKey, WebHostDefaults.HttpPortsKey, WebHostDefaults.HttpsPortsKey, "Kestrel:Endpoints"];
            if (!addressKeys.Any(key => builder.Configuration.GetSection(key).Exists()))
            {
                builder.WebHost.UseUrls(DefaultAddress);
            }

            return builder;
        }
        catch (Exception exception) when (exception is InvalidDataException or FormatException)
        {
            throw new StartupException($"{exception.Message} {exception.InnerException?.GetBaseException().Message}", exception);
        }
    }

    private static void CreateDataDirectory(ServiceSettings settings)
    {
        try
        {
            Directory.CreateDirectory(settings.DataDirectory);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new StartupException($"{ServiceSettings.DataDirectoryKey} must be a folder that the service can make: {exception.Message}", exception);
        }
    }

    private static async Task PrepareDatabaseAsync(WebApplication app, ServiceSettings settings)
    {
        await using var scope = app.Services.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<AppDb>();
        try
        {
            await db.PrepareAsync(settings.SampleData);
        }
        catch (Exception exception) when (exception is ArgumentException or SocketException || DriversError(exception) is not null)
        {
            var cause = DriversError(exception) ?? exception;
            throw new StartupException(
                $"The {settings.Provider} database in {ServiceSettings.ConnectionStringKey} could not be opened and migrated: "
                + cause.Message,
                exception);
        }
    }

    // EF wraps some in advice to enable retries, which hides the cause. The cache's own errors name theirs.
    private static DbException? DriversError(Exception? exception) => exception switch
    {
        null or CacheSetupException => null,
        DbException error => error,
        _ => DriversError(exception.InnerException),
    };

    private static async Task ListenAsync(WebApplication app)
    {
        try
        {
            await app.StartAsync();
        }
        catch (Exception exception) when (exception is IOException or FormatException or InvalidOperationException or SocketException)
        {
            throw new StartupException($"{exception.Message} Choose an address with the setting Urls, as in --urls {DefaultAddress}.", exception);
        }
    }
}
