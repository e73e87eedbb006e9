using Microsoft.Data.Sqlite;

namespace Api.Tests.Hosting;

public sealed class SmallHeapTests
{
    private const long HeapLimit = 128 * 1024 * 1024;
    private const int Players = 200_000;

    [Fact]
    public async Task With_default_settings_paging_through_more_than_the_heap_holds_fails_no_read_and_recent_pages_hit()
    {
        await using var api = new ServiceProcess { HeapLimit = HeapLimit };
        await api.StartAsync();
        AddPlayers(Path.Combine(api.DataDirectory, "bullpen.db"));

        // Each page size caches every player once more.
        foreach (var size in (int[])[500, 499, 498, 497])
        {
            var pages = (Players + size - 1) / size;
            for (var page = 1; page <= pages; page++)
            {
                await ReadPageAsync(api, page, size);
            }

            for (var page = pages - 10; page <= pages; page++)
            {
                Assert.Equal(0, (await ReadPageAsync(api, page, size)).Statements);
            }
        }

        // Were the first page still there, the cache would never have been full.
        Assert.NotEqual(0, (await ReadPageAsync(api, page: 1, size: 500)).Statements);
    }

    private static async Task<Reply> ReadPageAsync(ServiceClient api, int page, int size)
    {
        var reply = (await api.Get($"/api/players?page={page}&pageSize={size}")).Is(200);

        var skipped = (page - 1) * size;
        var expected = Enumerable.Range(skipped + 1, Math.Min(size, Players - skipped)).Select(id => $"{id} p{id} Player {id} {id * 10}");
        var body = reply.Json;
        Assert.Equal(expected, body["items"].AsArray().Select(item => $"{item["id"]} {item["code"]} {item["name"]} {item["salary"]}"));
        Assert.Equal(Players, (int)body["total"]);
        return reply;
    }

    // Past the service, which is many times faster. It has read no player yet, so it holds nothing stale.
    private static void AddPlayers(string database)
    {
        using var connection = new SqliteConnection($"Data Source={database};Pooling=false");
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = $"""
            WITH RECURSIVE ids (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM ids WHERE id < {Players})
            INSERT INTO players (id, code, name, date_of_birth, uniform_number, salary)
            SELECT id, 'p' || id, 'Player ' || id, '1990-04-03', id % 100, id * 10 FROM ids
            """;
        command.ExecuteNonQuery();
    }
}
