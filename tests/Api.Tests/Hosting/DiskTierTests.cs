namespace Api.Tests.Hosting;

public sealed class DiskTierTests
{
    [SkippableFact]
    public async Task A_regions_settings_alone_overflow_it_into_the_data_directory_and_bring_it_back_warm()
    {
        Skip.If(OperatingSystem.IsWindows(), "A clean shutdown is asked for by a signal.");
        string[] settings =
        [
            "Database:SampleData=true",
            "Cache:Regions:Player:MaxEntries=2",
            "Cache:Regions:Player:MaxDiskEntries=100",
            "Cache:Disk:Restartable=true",
            "Cache:Disk:OnlyWriter=true",
        ];
        await using var api = new ServiceProcess(settings);
        await api.StartAsync();
        var (first, statements) = await ReadAllAsync(api);
        Assert.Equal(12, statements);

        Assert.Equal((first, 0), await ReadAllAsync(api));
        Assert.True((int)(await api.AsAdmin(HttpMethod.Get, "/api/cache/regions/Player"))["diskHits"] >= 10);
        Assert.NotEmpty(Directory.GetFiles(Path.Combine(api.DataDirectory, "cache")));

        await api.StopAsync();
        await api.StartAsync();

        Assert.Equal((first, 0), await ReadAllAsync(api));
    }

    private static async Task<(string Text, int Statements)> ReadAllAsync(ServiceClient api)
    {
        var replies = new List<Reply>();
        foreach (var id in Enumerable.Range(1, 12))
        {
            replies.Add((await api.Get($"/api/players/{id}")).Is(200));
        }

        return (string.Concat(replies.Select(reply => reply.Text)), replies.Sum(reply => reply.Statements));
    }
}
