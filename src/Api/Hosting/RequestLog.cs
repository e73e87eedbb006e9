using Serilog;
using Serilog.Events;
using Serilog.Formatting.Compact;

namespace Api.Hosting;

/// <summary>One line of JSON per request. It holds no header, query string or body, so never a key.</summary>
internal static class RequestLog
{
    public static IServiceCollection AddRequestLog(this IServiceCollection services, IConfiguration configuration) =>
        services.AddSerilog(
            (provider, log) =>
            {
                try
                {
                    log.ReadFrom.Configuration(configuration);
                }
                catch (Exception exception) when (exception is InvalidOperationException or ArgumentException)
                {
                    throw new StartupException(
                        $"The Serilog section is wrong: {exception.Message} The levels allowed are {string.Join(", ", Enum.GetNames<LogEventLevel>())}.", exception);
                }

                // Writing to the console costs more than serving a cache hit, so it happens on a thread of its own.
                log.ReadFrom.Services(provider).WriteTo.Async(sink => sink.Console(new RenderedCompactJsonFormatter()), blockWhenFull: true);
            },
            preserveStaticLogger: true);

    public static void UseRequestLog(this WebApplication app) => app.UseSerilogRequestLogging(options =>
    {
        options.Logger = app.Services.GetRequiredService<Serilog.ILogger>();
        options.EnrichDiagnosticContext = (line, http) =>
        {
            if (http.Features.Get<Infrastructure.StatementCount>() is { } statements)
            {
                line.Set("DbStatements", statements.Value);
            }

            if (http.User.Identity?.Name is { } caller)
            {
                line.Set("Caller", caller);
            }
        };
    });
}
