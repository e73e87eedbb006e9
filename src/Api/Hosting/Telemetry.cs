using Api.Access;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Api.Hosting;

/// <summary>Exports the cache's meter to Prometheus, and its meter and activities by OTLP when a collector is named.</summary>
internal static class Telemetry
{
    private const string Source = "Bullpen";

    public static IServiceCollection AddTelemetry(this IServiceCollection services, ServiceSettings settings)
    {
        var telemetry = services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService("bullpen").AddEnvironmentVariableDetector())
            .WithMetrics(metrics => metrics.AddMeter(Source).AddPrometheusExporter(exporter => exporter.ScrapeResponseCacheDurationMilliseconds = 0));

        // Once anything listens, every read pays for an activity; so nothing does until there is somewhere to send them.
        if (settings.ExportsOtlp)
        {
            telemetry.WithTracing(traces => traces.AddSource(Source).AddAspNetCoreInstrumentation()).UseOtlpExporter();
        }

        return services;
    }

    public static void MapMetrics(this IEndpointRouteBuilder app) => app
        .MapPrometheusScrapingEndpoint("/metrics")
        .WithMetadata(new HttpMethodMetadata([HttpMethods.Get]))
        .RequireAuthorization(AccessControl.Monitor);
}
