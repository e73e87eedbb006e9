using Bullpen.Tests.Operations;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.FileProviders;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Hosting;

/// <summary>Edits a real file, and waits for the cache to log what it made of it.</summary>
public sealed class ReloadTests : IDisposable
{
    private const string Reloaded = "settings were reloaded";
    private const string Refused = "keeps its old settings";

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("bullpen-");
    private PhysicalFileProvider _files;
    private WatchedBank _bank;

    [Fact]
    public async Task An_edited_file_shrinks_a_region_and_leaves_live_changes_to_other_regions()
    {
        Start("{ }");
        _bank.Cache.ConfigureRegion("board", new() { MaxEntries = 7 });

        await EditAsync("""{ "Templates": { "tiny": { "MaxEntries": 1 } }, "Regions": { "Account": { "Template": "tiny" } } }""", Reloaded);

        Assert.Equal([("old", true), ("old", false)], [_bank.Read(Second), _bank.Read(First)]);
        Assert.Equal(7, _bank.Cache.GetRegion("board").MaxEntries);
    }

    [Fact]
    public async Task The_bound_over_all_the_statistics_switch_and_the_sample_size_change_too()
    {
        Start("{ }");
        _bank.Read(db => _bank.Cache.PutValue(db, "large", 1, new string('x', 2000)));

        await EditAsync("""{ "MaxBytes": 1024, "StatisticsEnabled": false, "Audit": { "SampleSize": 1 } }""", Reloaded);

        Assert.Equal((0, 2), (_bank.Cache.GetRegion("large").Entries, _bank.Cache.GetRegion("Account").Entries));
        Assert.Equal((false, 1), (_bank.Cache.StatisticsEnabled, (await _bank.Cache.AuditAsync()).Checked));
    }

    [Fact]
    public async Task An_invalid_edit_is_refused_by_name_and_a_later_one_still_applies()
    {
        Start("{ }");

        var warning = await EditAsync("""{ "Defaults": { "MaxEntries": 1, "Eviction": "Random" } }""", Refused);

        Assert.Contains("Cache:Defaults:Eviction is 'Random'", warning, StringComparison.Ordinal);
        Assert.Equal([("old", true), ("old", true)], [_bank.Read(First), _bank.Read(Second)]);
        await EditAsync("""{ "Defaults": { "MaxEntries": 1 } }""", Reloaded);
        Assert.Equal([2], _bank.Cache.Held());
    }

    [Fact]
    public async Task A_file_cannot_allow_the_live_changes_that_start_up_forbade()
    {
        Start("""{ "AllowLiveChanges": false }""");

        var warning = await EditAsync("""{ "AllowLiveChanges": true, "Defaults": { "MaxEntries": 1 } }""", Refused);

        Assert.Contains("Cache:AllowLiveChanges is false", warning, StringComparison.Ordinal);
        Assert.Equal([1, 2], _bank.Cache.Held());
    }

    [Fact]
    public async Task A_setting_that_needs_a_restart_says_so_and_waits()
    {
        Start("{ }");

        await EditAsync("""{ "Enabled": false }""", "wait for a restart");

        Assert.Equal(("old", true), _bank.Read(First));
    }

    public void Dispose()
    {
        _bank?.Dispose();
        _files?.Dispose();
        _folder.Delete(recursive: true);
    }

    private void Start(string cache)
    {
        Write(cache);
        _files = new PhysicalFileProvider(_folder.FullName);
        _bank = new WatchedBank(new ConfigurationBuilder().AddJsonFile(_files, "settings.json", optional: false, reloadOnChange: true).Build());
        Assert.Equal([("old", false), ("old", false)], [_bank.Read(First), _bank.Read(Second)]);
    }

    private Task<string> EditAsync(string cache, string logged)
    {
        Write(cache);
        return _bank.Log.UntilAsync(logged);
    }

    // Moved into place, so that the watcher never reads half a file.
    private void Write(string cache)
    {
        var draft = Path.Combine(_folder.FullName, "draft");
        File.WriteAllText(draft, $$"""{ "Cache": {{cache}} }""");
        File.Move(draft, Path.Combine(_folder.FullName, "settings.json"), overwrite: true);
    }
}
