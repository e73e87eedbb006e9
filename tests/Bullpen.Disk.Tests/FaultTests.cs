using System.Runtime.Versioning;
using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Disk.Tests;

public sealed class FaultTests : IDisposable
{
    private static readonly TimeSpan Sweep = TimeSpan.FromSeconds(10);

    private static readonly Dictionary<string, Func<byte[], byte[]>> Damages = new()
    {
        ["a letter in each value"] = bytes => [.. bytes.Select((value, i) => bytes.AsSpan(i).StartsWith("old"u8) ? (byte)'b' : value)],
        ["scattered bytes"] = bytes => Scatter(bytes, seed: 1),
        ["other scattered bytes"] = bytes => Scatter(bytes, seed: 2),
        ["cut short"] = bytes => bytes[..(bytes.Length / 2)],
        ["emptied"] = _ => [],
        ["not a database"] = bytes => [.. bytes.Reverse()],
        ["another format version"] = bytes => [.. bytes[..63], RegionFile.Version + 1, .. bytes[64..]],
    };

    private readonly Site _site = new();

    public static TheoryData<string> DamageNames => [.. Damages.Keys];

    [Theory]
    [MemberData(nameof(DamageNames))]
    public void A_damaged_file_costs_only_hits_and_is_made_anew(string damage)
    {
        using (var first = _site.Start(Site.OnlyWriter))
        {
            Site.Load(first);
        }

        File.WriteAllBytes(_site.RegionFile, Damages[damage](File.ReadAllBytes(_site.RegionFile)));
        using var host = _site.Start(Site.OnlyWriter);

        Assert.All(Enumerable.Range(1, Site.Accounts), id => Assert.Equal("old", host.Run(db => db.Find<Bank.Account>(id).Value)));

        Assert.NotEqual(0, host.Cache.GetRegion("Account").Misses);
        AssertRecovers(host);
    }

    [Fact]
    public void A_full_disk_costs_only_hits_until_there_is_room()
    {
        using var host = _site.Start();
        var region = host.Services.GetRequiredService<CacheCore>().Regions.Require("Account");

        // SQLite then answers as it does when the file system has no room.
        Site.TierOf(host.Services)[region].Use(file => file.Execute("PRAGMA max_page_count = 6"), creates: true);
        Site.Load(host);

        host.Misses(1, 2, 3);
        Site.TierOf(host.Services).Flush();
        Assert.Equal((1, 0), (host.Cache.GetRegion("Account").StoreFailures, host.Cache.GetRegion("Account").DiskEntries));
        _site.AssertLogged("Warning: The store of region Account failed");
        AssertRecovers(host);
    }

    [Fact]
    public void A_folder_that_cannot_be_made_costs_only_hits_until_it_can()
    {
        File.WriteAllText(_site.Folder, "A file is in the way.");
        using var host = _site.Start();

        host.Misses(1, 2, 3, 1);

        _site.AssertLogged("Warning: The disk tier cannot use the folder");
        File.Delete(_site.Folder);
        AssertRecovers(host);
    }

    [Fact]
    public void An_only_writer_without_its_folder_is_told_to_empty_it()
    {
        File.WriteAllText(_site.Folder, "A file is in the way.");

        using var host = _site.Start(Site.OnlyWriter);

        _site.AssertLogged("Error: Disk:OnlyWriter is set, but this run's writes cannot be recorded");
        host.MissThenHit("old", Bank.First);
    }

    [Fact]
    public void A_second_cache_on_the_folder_leaves_the_files_alone_and_takes_over_when_it_can()
    {
        using var first = _site.Start();
        Site.Load(first);
        using var second = _site.Start();

        second.Misses(1, 2, 3, 1);
        second.Time.Advance(Sweep);

        _site.AssertLogged("which another process may hold");
        first.Hits(1, 2, 3);
        first.Dispose();
        AssertRecovers(second);
    }

    [SkippableFact]
    [UnsupportedOSPlatform("windows")]
    public void The_folder_and_its_files_are_for_their_owner_only()
    {
        Skip.If(OperatingSystem.IsWindows());
        using (var host = _site.Start(Site.OnlyWriter))
        {
            Site.Load(host);
        }

        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute, File.GetUnixFileMode(_site.Folder));
        Assert.Equal(Enumerable.Repeat(UnixFileMode.UserRead | UnixFileMode.UserWrite, 3), Directory.GetFiles(_site.Folder).Select(File.GetUnixFileMode));

        File.SetUnixFileMode(_site.ShutdownFile, File.GetUnixFileMode(_site.ShutdownFile) | UnixFileMode.OtherWrite);
        using var next = _site.Start(Site.OnlyWriter);
        next.Misses(1);
        _site.AssertLogged("open to other users");
    }

    [Fact]
    public void Temporary_mode_starts_empty_and_deletes_its_own_files_only()
    {
        using (var host = _site.Start(Site.OnlyWriter))
        {
            Site.Load(host);
        }

        File.WriteAllText(Path.Combine(_site.Folder, "notes.txt"), "Not the cache's.");
        using (var host = _site.Start())
        {
            host.Misses(1);
            Site.Load(host);
        }

        Assert.Equal(["bullpen.lock", "notes.txt"], Directory.GetFiles(_site.Folder).Select(Path.GetFileName).Order());
    }

    [Fact]
    public void A_directory_that_is_no_path_stops_the_start() =>
        Assert.StartsWith("Disk:Directory is not a path.", Assert.Throws<CacheSetupException>(() => _site.Start(cache => cache.Disk.Directory = "a\0b")).Message, StringComparison.Ordinal);

    public void Dispose() => _site.Dispose();

    // The first page stays whole, so that the file opens.
    private static byte[] Scatter(byte[] bytes, int seed)
    {
        var random = new Random(seed);
        return [.. bytes.Select((value, i) => i >= 4096 && random.Next(200) == 0 ? (byte)random.Next(256) : value)];
    }

    private static void AssertRecovers(CacheHost<Bank> host)
    {
        host.Time.Advance(Sweep);
        host.Cache.EvictAll();
        Site.Load(host, 10);

        host.Hits(1, 2, 3);
        Assert.NotEqual(0, host.Cache.GetRegion("Account").DiskEntries);
    }
}
