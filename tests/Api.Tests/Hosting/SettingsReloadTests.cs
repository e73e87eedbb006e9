using System.Globalization;

namespace Api.Tests.Hosting;

public sealed class SettingsReloadTests : IDisposable
{
    private readonly string _root = Directory.CreateTempSubdirectory("bullpen-settings-").FullName;

    [Fact]
    public async Task An_edited_file_resizes_a_region_while_the_service_runs()
    {
        Write(WithMaxEntries(5));
        await using var api = await Service.StartAsync($"contentRoot={_root}");
        for (var i = 0; i < 3; i++)
        {
            await api.Get((await api.AddPlayer()).Location);
        }

        Assert.Equal((5, 3), await Size(api));

        Write(WithMaxEntries(1));

        WaitForLog(api, "were reloaded");
        Assert.Equal((1, 1), await Size(api));
    }

    [Theory]
    [InlineData("""{"Cache":{"Regions":{"Player":{"MaxEntries":-1}}}}""", "Cache:Regions:Player:MaxEntries")]
    [InlineData("""{"Cache":{"Regions":""", "could not be read")]
    public async Task A_bad_edit_is_logged_and_changes_nothing_and_the_next_good_one_applies(string text, string logged)
    {
        Write(WithMaxEntries(5));
        await using var api = await Service.StartAsync($"contentRoot={_root}");

        Write(text);

        WaitForLog(api, logged);
        Assert.Equal((5, 0), await Size(api));

        Write(WithMaxEntries(7));

        WaitForLog(api, "were reloaded");
        Assert.Equal((7, 0), await Size(api));
    }

    public void Dispose() => Directory.Delete(_root, recursive: true);

    private static string WithMaxEntries(int entries) => $$"""{ "Cache": { "Regions": { "Player": { "MaxEntries": {{entries}} } } } }""";

    private static void WaitForLog(Service api, string text) =>
        api.NextLine(line => line.RenderMessage(CultureInfo.InvariantCulture).Contains(text, StringComparison.Ordinal));

    private static async Task<(int MaxEntries, int Entries)> Size(Service api)
    {
        var region = (await api.AsAdmin(HttpMethod.Get, "/api/cache/regions/Player")).Is(200);
        return ((int)region["maxEntries"], (int)region["entries"]);
    }

    // Moved into place whole, so that the service never reads half an edit.
    private void Write(string text)
    {
        var draft = Path.Combine(_root, "draft");
        File.WriteAllText(draft, text);
        File.Move(draft, Path.Combine(_root, "appsettings.json"), overwrite: true);
    }
}
