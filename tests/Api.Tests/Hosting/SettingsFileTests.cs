using System.Text;
using Api.Hosting;

namespace Api.Tests.Hosting;

/// <summary>appsettings.json as Windows editors save it.</summary>
public sealed class SettingsFileTests : IDisposable
{
    private const string Loose = """
        // Edited by hand
        {
          "auth": { "maxFailures": "", },
          "CACHE": { "enabled": "True", /* small */ "regions": { "Équipe": { "maxEntries": "5" }, "Player": { "maxEntries": "7", "maxBytes": "", }, }, },
        }
        """;

    private readonly string _root = Directory.CreateTempSubdirectory("bullpen-settings-").FullName;

    [Theory, InlineData("utf-8"), InlineData("utf-16"), InlineData("utf-16BE")]
    public async Task A_loose_file_with_a_byte_order_mark_is_read(string encoding)
    {
        await using var api = await StartAsync(Loose, Encoding.GetEncoding(encoding));

        Assert.Equal(7, (int)(await api.AsAdmin(HttpMethod.Get, "/api/cache/regions/Player"))["maxEntries"]);
    }

    [Theory]
    [InlineData("""{ "ConnectionStrings": { "Default": "Data Source=secret-é.db" } }""", "ConnectionStrings:Default has bytes that are not UTF-8")]
    [InlineData("""{ "ConnectionStrings": { "Default": "C:\data\secret.db" } }""", "'d' is an invalid escapable character")]
    [InlineData("""{ "Cache": { "Enabled": true, "enabled": false } }""", "duplicate key")]
    [InlineData("""{ "Database": "Data Source=secret.db" }""", "Database is a section")]
    [InlineData("""{ "ConnectionStrings": { "Bullpen": "Data Source=secret.db" } }""", "ConnectionStrings:Bullpen is set")]
    public async Task A_file_that_could_be_misread_stops_start_up_with_the_cause(string text, string cause)
    {
        var refusal = await Assert.ThrowsAsync<StartupException>(() => StartAsync(text, Encoding.Latin1));

        Assert.Contains(cause, refusal.Message);
        Assert.DoesNotContain("secret", refusal.Message);
    }

    public void Dispose() => Directory.Delete(_root, recursive: true);

    private Task<Service> StartAsync(string text, Encoding encoding)
    {
        File.WriteAllText(Path.Combine(_root, "appsettings.json"), text.ReplaceLineEndings("\r\n"), encoding);
        return Service.StartAsync($"contentRoot={_root}");
    }
}
