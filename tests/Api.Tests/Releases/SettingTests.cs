using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Api.Hosting;
using Bullpen;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Api.Tests.Releases;

public sealed class SettingTests
{
    private static readonly JsonSerializerOptions WithoutDelegates = new()
    {
        TypeInfoResolver = new DefaultJsonTypeInfoResolver().WithAddedModifier(DropDelegates),
    };

    [Theory, MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public void Every_setting_is_still_taken_and_read(string version)
    {
        var release = new Release(version);
        var commandLines = release.Lines("settings.txt");

        Assert.NotEmpty(commandLines);
        release.AssertNone("These have stopped working", commandLines.Select(line => FaultOf(line.Split(' '))).OfType<string>());
    }

    // ASP.NET Core and Serilog read these, so only a running service shows them.
    [Fact]
    public async Task The_released_flags_of_the_host_still_apply()
    {
        var root = Directory.CreateTempSubdirectory("bullpen-flags-");
        var address = $"http://127.0.0.1:{LoopbackPorts.Reserve()}";
        try
        {
            await using var api = await Service.StartAsync(
                "--urls", address, "--contentRoot", root.FullName, "--Serilog:MinimumLevel:Default", "Error");
            var logger = api.Services.GetRequiredService<ILoggerFactory>().CreateLogger("Any");

            Assert.StartsWith(address, (await api.Get("/health/live")).Is(200).Message.RequestMessage.RequestUri.OriginalString);
            Assert.Equal(root.FullName, api.Services.GetRequiredService<IHostEnvironment>().ContentRootPath);
            Assert.True(logger.IsEnabled(LogLevel.Error));
            Assert.False(logger.IsEnabled(LogLevel.Warning));
        }
        finally
        {
            root.Delete();
        }
    }

    // OpenTelemetry reads this one, and the service only checks it.
    [Theory, InlineData("grpc"), InlineData("http/protobuf")]
    public void A_released_export_protocol_is_still_taken(string protocol) =>
        Assert.Null(Read([$"--OTEL_EXPORTER_OTLP_PROTOCOL={protocol}"]).Refusal);

    // A key that nothing reads any more is not always refused, so it must also make a difference.
    private static string FaultOf(string[] flags)
    {
        var outcome = Read(flags);
        if (outcome.Refusal is not null)
        {
            return $"{flags[0]} is refused: {outcome.Refusal}";
        }

        return outcome == Read(flags[1..]) ? $"{flags[0]} changes nothing." : null;
    }

    private static Outcome Read(string[] flags)
    {
        var configuration = new ConfigurationBuilder().AddCommandLine(flags).Build();
        using var services = new ServiceCollection().AddBullpen(configuration.GetSection("Cache")).BuildServiceProvider();
        try
        {
            object[] settings = [new ServiceSettings(configuration), services.GetRequiredService<IOptions<BullpenOptions>>().Value];
            return new Outcome(JsonSerializer.Serialize(settings, WithoutDelegates), Refusal: null);
        }
        catch (Exception exception) when (exception is StartupException or OptionsValidationException)
        {
            return new Outcome(Settings: null, exception.Message);
        }
    }

    private static void DropDelegates(JsonTypeInfo type)
    {
        foreach (var property in type.Properties.Where(property => property.PropertyType.IsSubclassOf(typeof(Delegate))).ToList())
        {
            type.Properties.Remove(property);
        }
    }

    private sealed record Outcome(string Settings, string Refusal);
}
